name: wong-competition
description: More subgroups on Shekel's functions (Wong 1998, section 5.3.2).
replicates: 100
problem: shekel
algorithm: {type: pccbhs, remembrance: 0.05}
stop: {max_generations: 500, target: 9.9}
grids:
  - problem.peaks: [5, 7]
    algorithm.population_size: [100]
    algorithm.subgroups: [1, 2, 3, 4, 5, 6, 7, 8]
  - problem.peaks: [10]
    algorithm.population_size: [140]
    algorithm.subgroups: [1, 2, 4, 6, 8, 10, 12, 14]
