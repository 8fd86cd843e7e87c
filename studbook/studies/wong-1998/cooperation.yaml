name: wong-cooperation
description: One search against a search for each variable (Wong 1998, section 4.3.1).
replicates: 100
stop: {max_generations: 500}
factors:
  algorithm: [pbhs, pcbhs]
grids:
  - function:
      rastrigin_2d: {problem: rastrigin_2d, stop.target: 1.9995}
    algorithm.population_size: [10, 50, 100, 150, 200]
    algorithm.remembrance: [0.8, 0.825, 0.85, 0.875, 0.9, 0.925, 0.95]
  - function:
      hartman_3: {problem: hartman_3, stop.target: 3.86}
    algorithm.population_size: [30, 50, 100, 150]
    algorithm.remembrance: [0.8, 0.825, 0.85, 0.875, 0.9, 0.925, 0.95]
  - function:
      michalewicz: {problem: michalewicz, stop.target: 4.687}
    algorithm.population_size: [50, 100, 150, 200]
    algorithm.remembrance: [0.875, 0.9, 0.925, 0.95]
  - function:
      sphere_8: {problem: {type: sphere, dimension: 8}, stop.target: 0.0009}
    algorithm.population_size: [10, 30, 50, 70, 100]
    algorithm.remembrance: [0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95]
