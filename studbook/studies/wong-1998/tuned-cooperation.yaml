name: wong-tuned-cooperation
description: Cooperative search at its best settings (Wong 1998, table 4.9).
replicates: 100
algorithm: pcbhs
stop: {max_generations: 500}
factors:
  function:
    shekel_5:
      problem: {type: shekel, peaks: 5}
      stop.target: 9.9
      algorithm.population_size: 50
      algorithm.remembrance: 0.97
    shekel_7:
      problem: {type: shekel, peaks: 7}
      stop.target: 9.9
      algorithm.population_size: 50
      algorithm.remembrance: 0.97
    shekel_10:
      problem: {type: shekel, peaks: 10}
      stop.target: 9.9
      algorithm.population_size: 50
      algorithm.remembrance: 0.97
    hartman_3:
      problem: hartman_3
      stop.target: 3.86
      algorithm.population_size: 30
      algorithm.remembrance: 0.9
    ackley_30:
      problem: {type: ackley, dimension: 30}
      stop.target: 0.001843
      algorithm.population_size: 40
      algorithm.remembrance: 0.4
      algorithm.decode: midpoint
    ackley_100:
      problem: {type: ackley, dimension: 100}
      stop.target: 0.001843
      algorithm.population_size: 40
      algorithm.remembrance: 0.35
      algorithm.decode: midpoint
    rastrigin_20:
      problem: {type: rastrigin, dimension: 20}
      stop.target: 0.9
      algorithm.population_size: 40
      algorithm.remembrance: 0.45
    rastrigin_100:
      problem: {type: rastrigin, dimension: 100}
      stop.target: 0.9
      algorithm.population_size: 40
      algorithm.remembrance: 0.45
