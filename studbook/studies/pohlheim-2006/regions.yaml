name: pohlheim-regions
description: Five subpopulations of 20 against one pool of 100 (after Pohlheim 2006, section 8.3).
replicates: 20
problem: {type: rastrigin, dimension: 20, bounds: [-5.12, 5.12]}
algorithm: {type: ea, preset: global_real, competition: null}
stop: {max_generations: 300}
factors:
  algorithm.subpopulations: [1, 5]
