# McAllister, Using Bayes factors to evaluate the credibility of stock-recruitment relationships
# for western Atlantic bluefin tuna. The series are its Table 1, from ICCAT's assessments.
title: "Western Atlantic bluefin: McAllister's Bayes factors"
note: >-
  The recruits are aged 1, but the paper's tables pair them with the biomass of the same year.
  The lag of 0 is for reproducing those tables only.
data: assessment-2010.csv
units: {ssb: t, recruits: fish}
lag: 0
years: [1970, 2006]
ssb_per_recruit: 0.528

rho: 0.52
ar1_start: zero
sigmas: separate
models:
  bh: {curve: beverton_holt}
  bh_shift: {curve: beverton_holt, shift: 1977}
  two_line: {curve: hockey_stick, hinge: 12640}
  two_line_shift: {curve: hockey_stick, hinge: 12640, shift: 1977}

bayes:
  priors:
    recruits: {log_uniform: [10000, 5000000]}
    steepness: {uniform: [0.21, 0.99]}
    sigma: {log_uniform: [0.1, 1]}
  last_years: [2000, 2008]  # Figure 2
  sensitivity:              # Tables 5 to 8
    No autocorrelation: {rho: 0}
    One variance: {sigmas: same}
    No autocorrelation, one variance: {rho: 0, sigmas: same}
    To 1993: {years: [1970, 1993], hinge: 12888.6}
    The 1998 assessment: {data: assessment-1998.csv, hinge: 7943.82}
    Without the 2003 cohort: {exclude: [2004]}
    Uniform recruits: {priors: {recruits: {uniform: [10000, 5000000]}}}
    Log-uniform B0: {priors: {b0: {log_uniform: [10000, 5000000]}}}
    Sigma up to 2: {priors: {sigma: {log_uniform: [0.1, 2]}}}
    Uniform recruits, sigma up to 2:
      priors: {recruits: {uniform: [10000, 5000000]}, sigma: {log_uniform: [0.1, 2]}}
