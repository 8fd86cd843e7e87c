name: kockesen-harmonic-selection
description: Selection in proportion to 1 / rank against linear ranking (Kockesen 2004, section 4.1.2).
problem: {type: random_quartic, instance_seed: 3}
algorithm: cooled_crossover_ea
stop: {max_generations: 5000000}
factors:
  algorithm.selection: [linear_rank, harmonic_rank]
