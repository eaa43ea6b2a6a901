format: 1
title: A simulated stock
note: Everything here is illustrative.
data: series.csv
columns: {ssb: ssb}
encoding: cp1252
units: {ssb: t, recruits: thousands}
lag: 0
years: [1980, 2002]
exclude: [1995]
count: all
seed: 3
ar1_start: stationary
models:
  steady: {curve: beverton_holt, label: One curve, prior: 2, rho: 0.2}
  shifted:
    {curve: hockey_stick, hinge: 500, shift: [1987, 1990], changes: k, shortest_regime: 4, sigmas: same}
bayes:
  reference: steady
  draws: 2000
  priors: {sigma: {log_uniform: [0.1, 1]}}
  sensitivity: {Independent: {rho: 0}}
  last_years: [2002, 2002]
drift: {parameters: [a], f_multiplier: 0.8, runs: 10, years: 5}
ssb_error: {tau: [0, 1], compare_at: [1]}
life_history: {ages: [0, 10], natural_mortality: 0.3, weight: 1, maturity: {age: 3}}
status: {ssb: 900, ssb_cv: 0.1, f: 0.2, f_cv: 0.1}
