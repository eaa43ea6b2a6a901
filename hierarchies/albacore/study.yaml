format: 1
title: South Atlantic albacore, 1989
note: The data are real. The priors, the scenarios, the limit and the weights are illustrative.
models: fit.yaml  # fitted when the study is read
