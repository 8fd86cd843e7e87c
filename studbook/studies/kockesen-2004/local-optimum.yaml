name: kockesen-local-optimum
description: >-
  Whether runs escape a local optimum that is in the first population (Kockesen 2004, section 4.1.2).
  Those that do end with nearest_optimum_rank 1.
problem: {type: random_quartic, instance_seed: 3}
algorithm:
  type: cooled_crossover_ea
  # This instance's lower peak, of 11.471; the higher is 13.780.
  seed_points:
    - [0.903539, -0.853819, -0.516883, -1.455799, 0.978936, -1.281733, 1.330156, -1.158311, 0.837765, -3.832826]
stop: {max_generations: 5000000}
