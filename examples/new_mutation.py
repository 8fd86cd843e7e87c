"""A new mutation operator against the built-in ones, down to the analysis of variance."""

from typing import Annotated

import numpy as np

import studbook

CAMPAIGN = """
name: new-mutation
replicates: 15
problem: {type: rastrigin, dimension: 10}
algorithm: {type: breeder_ga, population_size: 50}
stop: {max_generations: 60}
factors:
  problem.type: [rastrigin, ackley]
  algorithm.mutation:
    continuous: continuous
    discrete: discrete
    narrow cauchy: {type: cauchy, scale: 0.001}
    wide cauchy: {type: cauchy, scale: 0.05}
"""


@studbook.operator("mutation", vectorized=True)
def cauchy(
    x,
    rng,
    lower,
    upper,
    scale: Annotated[float, studbook.Range(above=0), "Median step, as a share of the range."] = 0.01,
):
    """One gene in each genome, on average, takes a step from a Cauchy distribution."""
    steps = scale * (upper - lower) * rng.standard_cauchy(x.shape)
    return np.where(rng.random(x.shape) < 1 / x.shape[1], x + steps, x)


if __name__ == "__main__":
    book = studbook.connect()
    book.run(CAMPAIGN)
    print(book.summary("new-mutation").to_string(index=False))
    table = book.anova("new-mutation", transform="log")
    print(table.to_string(index=False), *table.attrs["findings"], sep="\n")
