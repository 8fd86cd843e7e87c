name: brindle-experiment-1
description: Random search against the default genetic algorithm (Brindle 1980, tables 3.1 and 3.2).
replicates: 10
stop: {max_evaluations: 10000}
factors:
  problem: [brindle_1_f1, brindle_1_f2, brindle_1_f3, brindle_1_f4, brindle_1_f5, brindle_1_f6, brindle_1_f7]
  algorithm: [random_search, brindle_ga]
within: [algorithm]
