name: wong-scaling
description: The cost of cooperative search against dimension (Wong 1998, section 4.3.2).
replicates: 100
algorithm: {type: pcbhs, population_size: 100}
stop: {max_generations: 500}
grids:
  - function:
      ackley: {problem: ackley, stop.target: 0.001843, algorithm.decode: midpoint, algorithm.remembrance: 0.7}
    problem.dimension: [30, 100, 200, 400]
  - function:
      sphere: {problem: sphere, stop.target: 0.0009, algorithm.remembrance: 0.9}
    problem.dimension: [8, 16, 32, 64, 128]
  - function:
      rastrigin: {problem: rastrigin, stop.target: 0.9, algorithm.remembrance: 0.5}
    problem.dimension: [20, 50, 100, 200, 400]
