name: kockesen-initial-range
description: Whether the place and width of the first population matter (Kockesen 2004, section 4.1.2).
problem: {type: random_quartic, instance_seed: 3}
algorithm: cooled_crossover_ea
stop: {max_generations: 5000000}
factors:
  algorithm.init_range: [[-100, -95], [-100, -50], [10, 20]]
