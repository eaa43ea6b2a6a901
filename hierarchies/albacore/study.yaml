format: 1
title: South Atlantic albacore, 1989
note: >
  The data are real. The priors, the scenarios, the limit, the weights and the strategies are
  illustrative. Catches are in thousand t.
models: fit.yaml  # fitted when the study is read

dynamics:
  generation_time: 8  # illustrative; it sets the period of clause c

projection:
  years: 10
  catch: [0, 10, 15, 17.5, 20, 25]

evaluation:
  years: 30
  cycle: 3
  lag: 2
  strategies:
    C-16-02: {rule: c-16-02}
    Hockey stick:
      threshold: 1
      limit: 0.3
      max_increase: 0.25
      max_decrease: 0.2
      caps_above: 1
      tune: {statistic: green, probability: 0.6}
    Index rule: {estimator: index, target: 0.8, threshold: 1, limit: 0.3}
    Refitted model: {estimator: production, shape: 2, target: 0.8, threshold: 1, limit: 0.3}
    Catch of 17.5: {rule: constant, output: catch, target: 17.5}
    Catch of 25: {rule: constant, output: catch, target: 25}
