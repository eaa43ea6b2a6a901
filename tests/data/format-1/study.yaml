# Frozen: a study of format 1 that uses every key. Never edit the files in this folder.
format: 1
title: Format 1
note: All scores and estimates are illustrative.
hierarchy:
  One stock:
    label: The population is well mixed
    hypotheses:
      Base: {label: Base case, 2A: Simple}
      Dome: {label: Dome selectivity, 2A: Flexible, base: Base}
      Drift: Drifting catchability
  Two stocks:
    hypotheses: [East, West]
sub_hypotheses:
  steepness: [0.9, 0.7]
categories: {None: 0, Low: 0.2, Medium: 0.6, High: 1}
metrics:
  Structure: {level: overarching}
  Expert: {product: [Biology, Fishery]}
  Fit: {from: aic, different_data: groups, rescale: data}
  Retrospective: {from: rho, absolute: yes, thresholds: {High: 0.1, Medium: [0.1, 0.2]}, otherwise: Low, not_applicable: [West]}
  Diagnostics: {sum: [Retrospective, {from: r0_aspm}]}
  Gradient: {from: gradient, level: model, thresholds: {High: 0.001, Medium: 0.01}}
  Steepness: {level: steepness}
weighting: {failed_runs: share, consensus: overrides}
scores: [scores.csv]
models: models.csv
encoding: cp1252
columns: {F_Fmsy: Frecent}
max_gradient: 0.05
quantities:
  F_Fmsy: {distribution: lognormal, label: F over FMSY}
  F_Flim: {cv_from: F_Fmsy, scales_with_f: yes}
  depletion: {risk: below, threshold: 0.2}
grid_points: 2000
closure: {current_days: 60, extra_days: 2, capacity_ratio: 1.02, options: [30, 60, 90], max_days: 200}
measures: {Fewer sets: 0.85}
rule:
  f_target: F_Fmsy
  f_limit: F_Flim
  s_target: depletion
  s_limit: depletion
  target_probability: 0.6
  limit_probability: 0.05
  best_estimate: mean
