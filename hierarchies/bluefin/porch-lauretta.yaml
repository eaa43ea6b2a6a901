# Porch and Lauretta (2016), PLoS ONE 11(6): e0156767. The series is its Table 1, from ICCAT's
# 2014 assessment.
title: "Western Atlantic bluefin: Porch and Lauretta's errors in spawning biomass"
data: assessment-2014.csv
units: {ssb: t, recruits: fish}
ssb_per_recruit: 0.7

models:
  bh: {curve: beverton_holt}
  three_line: {curve: three_line}
  # Over all years, 1983 fits better than the paper's 1977 once tau is 5 or more.
  bh_shift: {curve: two_regime_beverton_holt, shift: [1975, 1980]}

ssb_error:
  tau: [0, 0.01, 0.1, 0.5, 0.8, 1, 1.2, 1.5, 2, 5, 10]
  compare_at: [1, 2]
