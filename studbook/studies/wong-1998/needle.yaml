name: wong-needle
description: >-
  Population size and remembrance on a needle among broad peaks (Wong 1998, section 3.6.2).
  The runs that end on the first sub-optimum are those where best > 1.886112165409947 and best < 1.88611216541.
replicates: 100
problem: af1
# The tables match an elite divisor near 5, although the text gives 1.
algorithm: {type: pbhs, elite_divisor: 5}
# The first of his 5000 iterations is generation 0.
stop: {max_generations: 4999, target: 1.93763900006}
record: {every: 50}
factors:
  algorithm.population_size: [10, 30, 50, 70, 90]
  algorithm.remembrance: [0, 0.25, 0.5, 0.75, 0.8, 0.85, 0.9, 0.95, 0.96, 0.97, 0.98, 0.99, 1]
