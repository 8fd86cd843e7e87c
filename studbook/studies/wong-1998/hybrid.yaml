name: wong-hybrid
description: Three ways to merge a genetic algorithm with hierarchical search (Wong 1998, section 6.3).
replicates: 100
algorithm: ga_pbhs
stop: {max_generations: 500}
# Each merge has its own remembrance on each function.
grids:
  - function:
      rastrigin_2d: {problem: rastrigin_2d, stop.target: 1.9995}
    algorithm.population_size: [50]
    algorithm.subgroups: [2]
    algorithm.merge: [fixed_fraction_of_all]
    algorithm.remembrance: [0.85]
    algorithm.mix_ratio: [0, 0.25, 0.5, 0.75, 1]
  - function:
      rastrigin_2d: {problem: rastrigin_2d, stop.target: 1.9995}
    algorithm.population_size: [50]
    algorithm.subgroups: [2]
    algorithm.merge: [fixed_fraction_of_best]
    algorithm.remembrance: [0.8]
    algorithm.mix_ratio: [0, 0.25, 0.5, 0.75, 1]
  - function:
      rastrigin_2d: {problem: rastrigin_2d, stop.target: 1.9995}
    algorithm.population_size: [50]
    algorithm.subgroups: [2]
    algorithm.merge: [best_from_both]
    algorithm.remembrance: [0.7]
  - function:
      hartman_3: {problem: hartman_3, stop.target: 3.86}
    algorithm.population_size: [30]
    algorithm.subgroups: [1]
    algorithm.merge: [fixed_fraction_of_all]
    algorithm.remembrance: [0.75]
    algorithm.mix_ratio: [0, 0.25, 0.5, 0.75, 1]
  - function:
      hartman_3: {problem: hartman_3, stop.target: 3.86}
    algorithm.population_size: [30]
    algorithm.subgroups: [1]
    algorithm.merge: [fixed_fraction_of_best]
    algorithm.remembrance: [0.7]
    algorithm.mix_ratio: [0, 0.25, 0.5, 0.75, 1]
  - function:
      hartman_3: {problem: hartman_3, stop.target: 3.86}
    algorithm.population_size: [30]
    algorithm.subgroups: [1]
    algorithm.merge: [best_from_both]
    algorithm.remembrance: [0.7]
  - function:
      shubert: {problem: shubert, stop.target: 186.73}
    algorithm.population_size: [60]
    algorithm.subgroups: [3]
    algorithm.merge: [fixed_fraction_of_all]
    algorithm.remembrance: [0.9]
    algorithm.mix_ratio: [0, 0.25, 0.5, 0.75, 1]
  - function:
      shubert: {problem: shubert, stop.target: 186.73}
    algorithm.population_size: [60]
    algorithm.subgroups: [3]
    algorithm.merge: [fixed_fraction_of_best]
    algorithm.remembrance: [0.85]
    algorithm.mix_ratio: [0, 0.25, 0.5, 0.75, 1]
  - function:
      shubert: {problem: shubert, stop.target: 186.73}
    algorithm.population_size: [60]
    algorithm.subgroups: [3]
    algorithm.merge: [best_from_both]
    algorithm.remembrance: [0.85]
  - function:
      shekel_10: {problem: {type: shekel, peaks: 10}, stop.target: 9.9}
    algorithm.population_size: [96]
    algorithm.subgroups: [12]
    algorithm.merge: [fixed_fraction_of_all]
    algorithm.remembrance: [0.98]
    algorithm.mix_ratio: [0, 0.25, 0.5, 0.75, 1]
  - function:
      shekel_10: {problem: {type: shekel, peaks: 10}, stop.target: 9.9}
    algorithm.population_size: [96]
    algorithm.subgroups: [12]
    algorithm.merge: [fixed_fraction_of_best]
    algorithm.remembrance: [0.95]
    algorithm.mix_ratio: [0, 0.25, 0.5, 0.75, 1]
  - function:
      shekel_10: {problem: {type: shekel, peaks: 10}, stop.target: 9.9}
    algorithm.population_size: [96]
    algorithm.subgroups: [12]
    algorithm.merge: [best_from_both]
    algorithm.remembrance: [0.95]
  # Hierarchical search alone, at its best settings.
  - function:
      rastrigin_2d: {problem: rastrigin_2d, stop.target: 1.9995}
    algorithm.population_size: [50]
    algorithm.subgroups: [2]
    algorithm.merge: [fixed_fraction_of_all]
    algorithm.remembrance: [0.95]
    algorithm.mix_ratio: [0]
  - function:
      hartman_3: {problem: hartman_3, stop.target: 3.86}
    algorithm.population_size: [10]
    algorithm.subgroups: [1]
    algorithm.merge: [fixed_fraction_of_all]
    algorithm.remembrance: [0.95]
    algorithm.mix_ratio: [0]
