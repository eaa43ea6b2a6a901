format: 1
title: A frozen study with a future
note: Everything here is illustrative, and nothing is left to chance.
models: models.csv
closure: {current_days: 60}
dynamics:
  life_history:
    ages: [1, 8]
    natural_mortality: 0.35
    growth: {linf: 120, k: 0.3}
    weight: {a: 0.00002, b: 3}
    maturity: {age: 3, width: 0.5}
    selectivity: {age: 2, width: 0.5}
  curve: beverton_holt
  sigma_r: 0
  autocorrelation: 0.2
  smsy: dynamic
  limit: 0.15*S0
  generation_time: 4
  interim_years: 2
  interim_catch: [80]
  replicates: 2
projection: {years: 4, catch: [60], f_multiplier: [0.8], fmsy: [0.9], closure: [120]}
evaluation:
  years: 8
  period: [2024, 2028]
  cycle: 2
  lag: 1
  assessment_error: 0
  assessment_autocorrelation: 0.5
  assessment_bias: 1.1
  index_error: 0
  catch_error: 0
  implementation_error: 0
  implementation_bias: 1.05
  strategies:
    Rule: {rule: c-16-02}
    Days: {target: 0.8, threshold: 0.4, limit: 0.1, floor: 0.1, basis: unfished, max_change_days: 30}
    Index: {estimator: index, output: catch, target: 0.7, max_catch: 100, max_increase: 0.25, max_decrease: 0.2, caps_above: 1, cycle: 3, lag: 2}
    Fixed: {rule: constant, output: catch, target: 50}
