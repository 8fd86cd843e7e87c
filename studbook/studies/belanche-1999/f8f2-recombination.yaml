name: belanche-f8f2-recombination
description: The recombinations on F8F2 (Belanche 1999, table 13).
replicates: 30
problem: f8f2
algorithm: {type: breeder_ga, population_size: 100}
stop: {max_generations: 2000}
factors:
  problem.dimension: [10, 20, 50]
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
