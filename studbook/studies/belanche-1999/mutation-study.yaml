name: belanche-mutation-study
description: Two mutations at three ranges and four precisions (Belanche 1999, tables 3 to 7).
replicates: 30
algorithm: breeder_ga
factors:
  population_size:  # each with as many generations as 40000 evaluations divided by its size
    50: {algorithm.population_size: 50, stop.max_generations: 800}
    100: {algorithm.population_size: 100, stop.max_generations: 400}
    200: {algorithm.population_size: 200, stop.max_generations: 200}
    400: {algorithm.population_size: 400, stop.max_generations: 100}
  problem: [rastrigin, schwefel, griewank, ackley, schaffer_1, schaffer_2]
  algorithm.mutation: [continuous, discrete]
  algorithm.mutation.range: [0.1, 0.3, 0.5]
  algorithm.mutation.precision: [8, 16, 24, 32]
