name: belanche-recombination-study-200000
description: The largest population at the budget that its published results seem to need (Belanche 1999, table 9).
replicates: 30
algorithm: breeder_ga
factors:
  population_size:  # each with as many generations as 200000 evaluations divided by its size
    400: {algorithm.population_size: 400, stop.max_generations: 500}
  problem: [rastrigin, schwefel, griewank, ackley, schaffer_1, schaffer_2]
  recombination:
    discrete: {algorithm.recombination: discrete}
    # The published results for the midpoint appear only if an individual may mate with itself.
    midpoint: {algorithm.recombination: midpoint, algorithm.self_mating: true}
    intermediate_0: {algorithm.recombination: {type: intermediate, delta: 0}}
    intermediate_0.15: {algorithm.recombination: {type: intermediate, delta: 0.15}}
    intermediate_0.25: {algorithm.recombination: {type: intermediate, delta: 0.25}}
    intermediate_0.35: {algorithm.recombination: {type: intermediate, delta: 0.35}}
    range_delta: {algorithm.recombination: range_delta}
    fuzzy: {algorithm.recombination: {type: fuzzy, spread: 0.5}}
