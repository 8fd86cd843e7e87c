name: pohlheim-competition
description: Five mutation strategies compete for 75 individuals (Pohlheim 2006, section 9.4).
replicates: 30
problem: {type: sphere, dimension: 10}
algorithm:
  type: ea
  population_size: 75
  generation_gap: 0.9
  strategies:
    - mutation: {type: continuous, range: 1e-2, precision: 6}
    - mutation: {type: continuous, range: 1e-4, precision: 6}
    - mutation: {type: continuous, range: 1e-6, precision: 6}
    - mutation: {type: continuous, range: 1e-8, precision: 6}
    - mutation: {type: continuous, range: 0.2, precision: 16}
  migration: {interval: 40}
  competition: {division: best_only, interval: 4, minimum: 5}
stop: {max_generations: 700}
factors:
  algorithm.order_by: [all, best]
