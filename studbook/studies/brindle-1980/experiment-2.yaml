name: brindle-experiment-2
description: Population size and mutation rate (Brindle 1980, tables 3.3 to 3.6).
replicates: 4
algorithm: brindle_ga
stop: {max_evaluations: 8000}
factors:
  problem: [brindle_1_f1, brindle_1_f2, brindle_1_f4, brindle_1_f5, brindle_1_f6, brindle_1_f7]
  algorithm.population_size: [50, 100, 200]
  algorithm.mutation.rate: [0.001, 0.01, 0.02]
within: [algorithm.mutation.rate]
