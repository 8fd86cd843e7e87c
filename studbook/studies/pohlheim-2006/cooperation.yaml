name: pohlheim-cooperation
description: Five strategies with and without migration, and two of them alone (Pohlheim 2006, section 9.3).
replicates: 10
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
stop: {max_generations: 700}
factors:
  model:
    cooperating: null
    isolated: {algorithm.migration: null}
    strategy 1 alone:
      algorithm.strategies: null
      algorithm.mutation: {type: continuous, range: 1e-2, precision: 6}
    strategy 5 alone:
      algorithm.strategies: null
      algorithm.mutation: {type: continuous, range: 0.2, precision: 16}
