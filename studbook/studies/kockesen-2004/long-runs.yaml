name: kockesen-long-runs
description: Fifteen million generations a run (Kockesen 2004, tables 4.3 and 4.6).
algorithm: cooled_crossover_ea
stop: {max_generations: 15000000}
factors:
  problem:
    rastrigin: {type: rastrigin, dimension: 20}
    rosenbrock: {type: rosenbrock, dimension: 20}
  # Table 4.6 is labelled linear, but its values are those of concave cooling.
  algorithm.cooling: [linear, concave]
exclude: problem = 'rastrigin' and cooling = 'linear'
