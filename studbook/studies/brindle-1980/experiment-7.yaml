name: brindle-experiment-7
description: Haploids against diploids with as many chromosomes (Brindle 1980, tables 5.5 and 5.6).
replicates: 10
stop: {max_evaluations: 8000}
factors:
  problem: [brindle_1_f1, brindle_1_f2, brindle_1_f4, brindle_1_f5, brindle_1_f6, brindle_1_f7]
  algorithm:
    haploid: {type: brindle_ga, population_size: 200, selection: deterministic}
    diploid: {type: brindle_ga, preset: diploid, dominance: deterministic_global_map, dominance_change: true}
