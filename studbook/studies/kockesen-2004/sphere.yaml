name: kockesen-sphere
description: How near the cooled crossover comes to the top of a sphere (Kockesen 2004, section 4.1.2).
problem: sphere_max
algorithm: cooled_crossover_ea
stop: {max_generations: 5000000}
factors:
  # The thesis does not say which it used.
  algorithm.cooling: [linear, concave]
