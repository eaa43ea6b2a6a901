format: 1
title: A simulated stock
note: Illustrative.
catch: catch.csv
indices: indices.csv
se: se.csv
catch_cv: 0.05
catch_error: under
plim: 0.1
limit: {B_K: 0.2}
priors:
  r: medium
  K: {range: [400, 3000]}
  psi: {distribution: beta, mean: 0.9, cv: 0.08}
  process_variance: {shape: 4, rate: 0.01}
  observation_variance: {shape: 2, rate: 0.02}
  q: {survey: {median: 0.001, cv: 0.5}, cpue: log_uniform}
  status: {quantity: B_K, year: 2010, median: 0.7, log_sd: 0.4}
process: {first_year: first_index, by_biomass: no}
observation: {fixed_sd: 0.02, estimate_variance: yes, q_groups: [1, 2], variance_groups: [1, 1]}
bounds: {P: [0.02, 1.2], K: [100, 10000], sigma_proc: 0.2, tau: 1}
sampler: {ess: 400, chains: 2, seed: 7}
diagnostics: {peels: 2, progressive_years: 1}
scenarios:
  Both: {}
  Survey: {use_indices: [survey]}
axes:
  bmsy_k: [0.4]
