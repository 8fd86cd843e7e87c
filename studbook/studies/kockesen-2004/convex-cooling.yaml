name: kockesen-convex-cooling
description: The three cooling schedules on Rastrigin's function (Kockesen 2004, table 4.4).
problem: {type: rastrigin, dimension: 20}
algorithm: cooled_crossover_ea
stop: {max_generations: 5000000}
factors:
  algorithm.cooling: [linear, concave, convex]
