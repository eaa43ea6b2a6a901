format: 1
title: Frozen forecasts
note: Everything here is illustrative.
models: models.csv
forecasts: forecasts.csv
