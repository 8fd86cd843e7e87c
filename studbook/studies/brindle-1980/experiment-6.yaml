name: brindle-experiment-6
description: Global dominance maps with and without dominance change (Brindle 1980, tables 5.3 and 5.4).
replicates: 6
algorithm: {type: brindle_ga, preset: diploid}
stop: {max_evaluations: 8000}
factors:
  problem: [brindle_1_f1, brindle_1_f2, brindle_1_f4, brindle_1_f5, brindle_1_f6, brindle_1_f7]
  algorithm.dominance: [fixed_global_map, deterministic_global_map]
  algorithm.dominance_change: [false, true]
within: [algorithm.dominance, algorithm.dominance_change]
