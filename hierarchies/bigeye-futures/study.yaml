format: 1
title: Bigeye tuna in the eastern Pacific Ocean, 2020, with an illustrative future
note: >
  The models and the scores are those of the bigeye example, from Maunder et al. (2020), IATTC
  SAC-11 INF-F, with reconstructed standard deviations. The life history, the catch (in thousand t)
  and the strategies are illustrative, and are not the assessment's. Not for management use.

hierarchy:
  Real:
    label: The recruitment shift is real
    hypotheses:
      Env-Fix: {label: "Environment, fixed", 2A: Environment, 2B: Fixed}
      Env-Gro: {label: "Environment, estimated growth", 2A: Environment, 2B: Growth, base: Env-Fix}
      Env-Sel: {label: "Environment, dome selectivity", 2A: Environment, 2B: Selectivity, base: Env-Fix}
      Env-Mrt: {label: "Environment, adult mortality", 2A: Environment, 2B: Mortality, base: Env-Fix}
      Rcr: {label: Ricker recruitment, 2A: Ricker, 2B: Fixed}
  Artifact:
    label: The recruitment shift is an artifact
    hypotheses:
      Ind: {label: Index not representative, 2A: Index, 2B: Fixed}
      Srt-Fix: {label: "Short term, fixed", 2A: Short term, 2B: Fixed}
      Srt-Gro: {label: "Short term, estimated growth", 2A: Short term, 2B: Growth, base: Srt-Fix}
      Srt-Sel: {label: "Short term, dome selectivity", 2A: Short term, 2B: Selectivity, base: Srt-Fix}
      Srt-Mrt: {label: "Short term, adult mortality", 2A: Short term, 2B: Mortality, base: Srt-Fix}
      Mov: {label: Pre-adult movement, 2A: Movement, 2B: Movement}
      Gro: {label: Estimated growth, 2A: Growth, 2B: Growth}
      Sel: {label: Dome selectivity, 2A: Selectivity, 2B: Selectivity}
      Mrt: {label: Adult mortality, 2A: Mortality, 2B: Mortality}
      Cmp: {label: Unreliable longline composition, 2A: Composition, 2B: Composition}

sub_hypotheses:
  steepness: [1.0, 0.9, 0.8, 0.7]

metrics:
  Overarching: {level: overarching}
  Expert: {product: [Expert 2A, Expert 2B]}
  Fit: {from: aic}
  Plausible parameters: {}
  Plausible results: {sum: [Plausible F, Plausible initial conditions]}
  Diagnostics: {sum: [R0 and ASPM, Retrospective]}
  Fix regime: {}
  Empirical selectivity: {}
  Steepness: {level: steepness}

scores: ../../expert_scores/bigeye.csv
models: ../bigeye/models.csv

quantities:
  F_Fmsy: {}
  F_Flim: {}
  S_Smsy: {cv_from: F_Fmsy}
  S_Slim: {}

closure:
  current_days: 72
  extra_days: 3          # the corralito, a spatial closure worth three days
  capacity_ratio: 0.993  # next year's fleet capacity over the recent mean
  options: [0, 36, 70, 72, 88, 100]

expert_note: >
  The paper shuffles its experts from table to table, so "Expert 1" here is not one person
  throughout. Results by expert show the method, and are no one's view.

dynamics:
  life_history:  # illustrative
    ages: [0, 12]
    natural_mortality: 0.4
    growth: {linf: 195, k: 0.3, t0: -0.3}
    weight: {a: 0.00003, b: 2.9}
    maturity: {age: 3.5, width: 0.4}
    selectivity: {age: 1, width: 0.5}
  sigma_r: 0.6  # the steepness is each model's own, from the model table
  autocorrelation: 0.3
  current_catch: 95
  year: 2019
  interim_years: 1

projection:
  years: 15
  closure: [36, 72, 100, 130]

evaluation:
  strategies:
    C-16-02: {rule: c-16-02}
    Hockey stick: {target: 0.8, threshold: 0.8, limit: 0.2}
    Capped at 10 days: {target: 0.8, threshold: 0.8, limit: 0.2, max_change_days: 10}
    72 days: {rule: constant, output: closure, target: 72}
    120 days: {rule: constant, output: closure, target: 120}
