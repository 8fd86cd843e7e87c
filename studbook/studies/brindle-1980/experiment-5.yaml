name: brindle-experiment-5
description: Six dominance schemes at two crossover rates (Brindle 1980, tables 5.1 and 5.2).
replicates: 4
algorithm: {type: brindle_ga, preset: diploid}
stop: {max_evaluations: 8000}
factors:
  problem: [brindle_1_f1, brindle_1_f2, brindle_1_f4, brindle_1_f5, brindle_1_f6, brindle_1_f7]
  algorithm.dominance:
    - random_chromosome
    - better_chromosome
    - fixed_global_map
    - stochastic_global_map
    - deterministic_global_map
    - individual_maps
  algorithm.recombination.rate: [0.3, 0.5]
within: [algorithm.recombination.rate]
