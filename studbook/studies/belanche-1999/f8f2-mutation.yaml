name: belanche-f8f2-mutation
description: The mutations on F8F2 (Belanche 1999, table 8).
replicates: 30
problem: f8f2
algorithm: {type: breeder_ga, population_size: 100}
stop: {max_generations: 2000}
factors:
  problem.dimension: [10, 20, 50]
  algorithm.mutation: [continuous, discrete]
  algorithm.mutation.range: [0.1, 0.3, 0.5]
  algorithm.mutation.precision: [8, 16, 24, 32]
