name: kockesen-noisy
description: Two groupings under two kinds of noise, on ten random quartics (Kockesen 2004, table 4.8).
problem: random_quartic
algorithm: grouping_ea
stop: {max_generations: 10000}
factors:
  environment:
    eq_eq: {problem.noise: population_mean, algorithm.grouping: calinski_corsten, algorithm.resample: all}
    uneq_eq: {problem.noise: proportional, algorithm.grouping: calinski_corsten}
    uneq_uneq: {problem.noise: proportional, algorithm.grouping: confidence_interval}
  algorithm.realizations: [10, 25]
  problem.noise.level: [0.10, 0.25]
  problem.instance_seed: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10]
