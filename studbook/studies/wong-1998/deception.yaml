name: wong-deception
description: Competing subgroups on two deceptive problems (Wong 1998, section 5.3.1).
replicates: 100
algorithm: {type: pbhs, remembrance: 0.85}
stop: {max_generations: 500, target: 1}
factors:
  problem: [bipolar_deceptive, bipolar_modified]
  algorithm.population_size: [10, 20, 30]
  algorithm.subgroups: [1, 2, 3]
