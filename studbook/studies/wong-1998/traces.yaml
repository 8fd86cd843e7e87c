name: wong-traces
description: How the bit chances settle (Wong 1998, section 3.6.1).
replicates: 100
problem: af1
algorithm: {type: pbhs, elite_divisor: 5, record_chances: true}
# The first of his 1500 iterations is generation 0.
stop: {max_generations: 1499, target: 1.93763900006}
record: {every: 10}
factors:
  algorithm.population_size: [10, 50, 90]
  algorithm.remembrance: [0, 0.5, 0.95, 1]
