name: wong-benchmarks
description: Hierarchical search on four standard functions (Wong 1998, section 3.6.3).
replicates: 100
algorithm: pbhs
stop: {max_generations: 500}
grids:
  - function:
      rastrigin_2d: {problem: rastrigin_2d, stop.target: 1.9995}
      goldstein_price: {problem: goldstein_price, stop.target: 3.00001}
      hartman_3: {problem: hartman_3, stop.target: 3.86}
    algorithm.population_size: [10, 50, 90]
    algorithm.remembrance: [0.8, 0.85, 0.9, 0.95]
  - function:
      shekel_1d: {problem: shekel_1d, stop.target: 14.59265}
    algorithm.population_size: [10, 20, 30]
    algorithm.remembrance: [0.93, 0.94, 0.95, 0.96]
