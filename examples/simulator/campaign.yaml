name: throw
description: The best angle for a throw, without and with air resistance.
replicates: 1
problem: throw
algorithm: {type: differential_evolution, population_size: 6}
stop: {max_generations: 5}
timeout: 300
factors:
  problem.drag: [0, 0.02]
