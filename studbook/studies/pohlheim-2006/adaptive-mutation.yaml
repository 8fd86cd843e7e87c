name: pohlheim-adaptive-mutation
description: Three self-adapting mutations with one parent and ten children (after Pohlheim 2006, section 5.3).
replicates: 11
algorithm: {type: ea, preset: local_es, generation_gap: 10}
factors:
  function:
    sphere: {problem: {type: sphere, dimension: 10}, stop.max_generations: 300}
    rosenbrock: {problem: {type: rosenbrock, dimension: 10, bounds: [-2.048, 2.048]}, stop.max_generations: 3000}
  algorithm.mutation: [es_step_sizes, es_direction, es_generating_set]
