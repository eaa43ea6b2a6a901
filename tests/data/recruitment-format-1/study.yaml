format: 1
note: The scores and estimates are illustrative.
hierarchy:
  High: {hypotheses: [A, B]}
  Low: {hypotheses: [C]}
sub_hypotheses: {h: [0.6, 0.8]}
metrics:
  Regime:
    {level: overarching, recruitment: results.json, method: bayes, items: {High: steady, Low: shift}}
  Steepness: {level: h, recruitment: results.json, steepness: yes, models: [steady], damping: 0.5}
  Curve:
    recruitment: results.json
    method: integrated
    tau: 1
    items: {A: steady, B: [shifted]}
    not_applicable: [Low]
  Plausible: {}
scores: scores.csv
models: models.csv
