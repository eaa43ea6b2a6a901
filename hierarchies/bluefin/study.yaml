# The recruitment curves of recruitment.yaml give both the weights and the reference points.
format: 1
title: Western Atlantic bluefin tuna
note: >-
  Illustrative, and not advice. The stock-recruit series is from ICCAT's 2014 assessment, but the
  papers do not supply the life history, the current F or the CVs.

hierarchy:
  High:
    label: Recruitment can return to the level of the 1970s
    hypotheses:
      beverton_holt: One Beverton-Holt curve throughout
  Low:
    label: Recruitment shifted down for good
    hypotheses:
      beverton_holt_shift: Beverton-Holt, with a smaller K after the shift
      three_line: A hockey stick after the shift

metrics:
  # Damped as McAllister suggests, for a series in which the biomass mostly went one way.
  Regime:
    level: overarching
    recruitment: recruitment.yaml
    method: bayes
    damping: 0.25
    items: {High: no_shift, Low: shift}
  Curve: {recruitment: recruitment.yaml, method: bayes, damping: 0.25}

models: recruitment.yaml
