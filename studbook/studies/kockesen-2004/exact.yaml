name: kockesen-exact
description: Selection pressure, population size and cooling on three exact functions (Kockesen 2004, table 4.1).
algorithm: cooled_crossover_ea
stop: {max_generations: 5000000}
factors:
  problem:
    rastrigin: {type: rastrigin, dimension: 20}
    rosenbrock: {type: rosenbrock, dimension: 20}
    # The coefficients of the thesis's f3 are not published; this is another member of its family.
    quartic: {type: random_quartic, instance_seed: 3}
  algorithm.eta: [1.2, 2.0]
  algorithm.population_size: [30, 60]
  algorithm.cooling: [linear, concave]
