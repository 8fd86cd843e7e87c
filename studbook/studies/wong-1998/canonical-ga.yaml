name: wong-canonical-ga
description: The genetic algorithm on the same four functions (Wong 1998, table 3.11).
replicates: 100
algorithm: canonical_ga
stop: {max_generations: 500}
factors:
  function:
    shekel_1d:
      problem: shekel_1d
      stop.target: 14.59265
      algorithm.population_size: 30
    rastrigin_2d:
      problem: rastrigin_2d
      stop.target: 1.9995
      algorithm.population_size: 50
    goldstein_price:
      problem: goldstein_price
      stop.target: 3.00001
      algorithm.population_size: 30
    hartman_3:
      problem: hartman_3
      stop.target: 3.86
      algorithm.population_size: 90
