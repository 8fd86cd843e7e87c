name: brindle-experiment-3
description: The mean square error of three samplers (Brindle 1980, table 4.1).
replicates: 10
# The text says 50 individuals, but the published errors are those of 100.
algorithm: {type: sampling_accuracy, population_size: 100}
factors:
  algorithm.weight_variance: [0.01, 1, 100]
  algorithm.sample_size: [50, 100, 200]
  algorithm.selection: [deterministic, remainder_with_replacement, roulette_wheel]
within: [algorithm.sample_size, algorithm.selection]
