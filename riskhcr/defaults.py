"""Defaults that the command line shows without loading the numeric code."""

SEED = 1
PANELS = 10_000
MAX_GRADIENT = 0.1
EFFECTIVE_DRAWS = 20_000  # shared among the fits of a grid
EFFECTIVE_DRAWS_EACH = 4_000
LAG = 1  # the age of recruits
