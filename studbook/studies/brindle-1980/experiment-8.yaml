name: brindle-experiment-8
description: Haploids against diploids with little time and space (Brindle 1980, table 5.7).
replicates: 10
stop: {max_evaluations: 2000}
factors:
  problem: [brindle_1_f1, brindle_1_f2, brindle_1_f4, brindle_1_f5, brindle_1_f6, brindle_1_f7]
  algorithm:
    haploid: {type: brindle_ga, population_size: 20, selection: deterministic}
    diploid: {type: brindle_ga, preset: diploid, population_size: 20, dominance: deterministic_global_map}
