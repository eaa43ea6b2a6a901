# All three methods on one series: ICCAT's 2014 assessment, as printed by Porch and Lauretta (2016).
title: Western Atlantic bluefin recruitment
note: >-
  Illustrative, and not advice. The series is ICCAT's and most priors are McAllister's, but the
  papers do not supply the hinge's prior, the life history, the current F or the CVs.
data: assessment-2014.csv
units: {ssb: t, recruits: fish}
lag: 1

models:
  beverton_holt: {label: High recruitment potential, prior: 2}  # so a shift has even odds
  beverton_holt_shift: {curve: beverton_holt, shift: [1975, 1980], shortest_regime: 4}
  three_line: {shift: [1975, 1980], shortest_regime: 4, label: Low recruitment potential}

bayes:
  priors:
    recruits: {log_uniform: [10000, 5000000]}
    steepness: {uniform: [0.21, 0.99]}
    sigma: {log_uniform: [0.1, 1]}
drift: yes
ssb_error: {compare_at: [2]}

life_history:  # illustrative, with lengths at the middle of the year
  ages: [1, 120]
  natural_mortality: 0.14
  growth: {linf: 314.9, k: 0.089, t0: -1.63}
  weight: {a: 2.861e-8, b: 2.929}
  maturity: {age: 9}

status: {f: 0.06, f_cv: 0.2, ssb_cv: 0.2}  # illustrative; the biomass is the table's last
