# South Atlantic albacore. Catches, in thousand t, and CPUE are from Polacheck, Hilborn and Punt
# (1993), Canadian Journal of Fisheries and Aquatic Sciences 50.
format: 1
title: South Atlantic albacore, 1967 to 1989
note: The data are real. The priors, the scenarios and the limit are illustrative.
catch: catch.csv
indices: cpue.csv
catch_cv: 0

priors:
  r: {range: [0.1, 0.6]}
  K: {median: 250, cv: 0.6}
  psi: {median: 0.95, cv: 0.1}
  q: log_uniform
observation: {fixed_sd: 0.05}
limit: {B_Bmsy: 0.4}

scenarios:
  Schaefer: {shape: schaefer}
  Fox: {shape: fox}
  Skewed: {shape: {bmsy_k: 0.3}}
