name: brindle-experiment-4
description: Six samplers and two bases of fitness (Brindle 1980, tables 4.3 and 4.4).
replicates: 4
algorithm: {type: brindle_ga, population_size: 200}
stop: {max_evaluations: 8000}
factors:
  problem: [brindle_1_f1, brindle_1_f2, brindle_1_f4, brindle_1_f5, brindle_1_f6, brindle_1_f7]
  algorithm.selection:
    - deterministic
    - remainder_without_replacement
    - stochastic_without_replacement
    - remainder_with_replacement
    - roulette_wheel
    - wetzel_ranking
  algorithm.fitness.base: [all_time_worst, current_worst]
within: [algorithm.fitness.base]
