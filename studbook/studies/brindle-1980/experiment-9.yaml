name: brindle-experiment-9
description: Seven global optimisers on test set II (Brindle 1980, tables 6.2 to 6.7).
replicates: 10
stop: {max_evaluations: 10000}
factors:
  problem:
    - brindle_2_f1
    - brindle_2_f2
    - brindle_2_f3
    - brindle_2_f4
    - brindle_2_f5
    - brindle_2_f6
    - brindle_2_f7
    - brindle_2_f8
    - brindle_2_f9
    - brindle_2_f10
  # c starts anew after converging, and f has a fixed number of starts.
  algorithm:
    prs: random_search
    crs_c: {type: creeping_random_search, mode: convergence}
    crs_f: {type: creeping_random_search, mode: fixed_starts}
    dsc_c: {type: davies_swann_campey, mode: convergence}
    dsc_f: {type: davies_swann_campey, mode: fixed_starts}
    ga_c: {type: brindle_ga, population_size: 200, selection: deterministic, mode: convergence}
    ga_f: {type: brindle_ga, population_size: 200, selection: deterministic, mode: fixed_starts}
