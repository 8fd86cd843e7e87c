"""An evolution strategy written as ask and tell, against the baselines on a formula."""

import numpy as np

import studbook

CAMPAIGN = """
name: own-algorithm
replicates: 5
problem: {type: formula, expression: "sum(i * (x - 1)**2)", dimension: 5, bounds: [-5, 5]}
stop: {max_evaluations: 5000, target: 1e-4}
factors:
  algorithm: [one_plus_lambda, cma_es, differential_evolution]
"""


@studbook.algorithm(genomes="real", measures=["step"])
class OnePlusLambda:
    """One parent, whose step grows while more than a fifth of its children beat it."""

    def __init__(self, lower, upper, rng, population_size: int = 10):
        self.rng, self.size, self.width = rng, population_size, upper - lower
        self.parent, self.cost, self.step = rng.uniform(lower, upper), np.inf, 0.2

    def ask(self):
        return self.parent + self.step * self.width * self.rng.normal(size=(self.size, len(self.parent)))

    def tell(self, x, costs):
        self.step *= np.exp(np.mean(costs < self.cost) - 0.2)
        if costs.min() < self.cost:
            self.parent, self.cost = x[costs.argmin()], costs.min()


if __name__ == "__main__":
    book = studbook.connect()
    book.run(CAMPAIGN)
    print(book.summary("own-algorithm", response="evaluations_to_target").to_string(index=False))
