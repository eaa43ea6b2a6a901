# Cooke, A note on the selection of stock-recruitment relationships for western Atlantic bluefin
# tuna, with reference to temporal variation in the relationship. The series is from ICCAT's 2014
# assessment, as printed by Porch and Lauretta (2016).
title: "Western Atlantic bluefin: Cooke's time-varying curves"
note: The paper prints no biology, so the life history and the reference points are illustrative.
data: assessment-2014.csv
units: {ssb: t, recruits: fish}
count: cooke

models:
  two_line: {curve: hockey_stick}
  bh: {curve: beverton_holt}
  # The second regime starts with the spawners of 1976, whose recruits were counted in 1977.
  shift: {curve: beverton_holt, shift: 1977, shift_from_data: yes}

drift: {f_multiplier: 0.8, runs: 4000, years: 50}

life_history:  # illustrative, with lengths at the middle of the year
  ages: [1, 120]
  natural_mortality: 0.14
  growth: {linf: 314.9, k: 0.089, t0: -1.63}
  weight: {a: 2.861e-8, b: 2.929}
  maturity: {age: 9}
