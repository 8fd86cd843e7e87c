name: kockesen-far-start
description: Grouping under heavy noise, starting far from the optimum (Kockesen 2004, table C-2).
problem: {type: random_quartic, instance_seed: 3}
algorithm: grouping_ea
stop: {max_generations: 10000}
factors:
  environment:
    eq_eq: {problem.noise: population_mean, algorithm.grouping: calinski_corsten, algorithm.resample: all}
    uneq_eq: {problem.noise: proportional, algorithm.grouping: calinski_corsten}
    uneq_uneq: {problem.noise: proportional, algorithm.grouping: confidence_interval}
  problem.noise.level: [0.5]
  algorithm.init_range: {wide: [-100, -50], narrow: [-100, -95]}
