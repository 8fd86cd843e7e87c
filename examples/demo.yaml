name: demo
description: Does the best recombination for Ackley's function depend on the population's size?
replicates: 20
problem: {type: ackley, dimension: 30}
algorithm: breeder_ga
stop: {max_evaluations: 40000}
factors:
  algorithm.population_size: [50, 100, 200]
  algorithm.recombination: [discrete, intermediate, fuzzy]
