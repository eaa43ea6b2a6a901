"""The largest inputs that are read. docs/limits.md states them."""

MODELS = 1_000_000
EXPERTS = 1_000
SCORE_CELLS = 50_000_000  # experts x items, summed over the scored metrics
GRID_CELLS = 20_000_000  # grid points x models, for Equation 7
YAML_BYTES = 10_000_000
YAML_DEPTH = 20
METRIC_DEPTH = 20
METRIC_PARTS = 1_000
TABLE_BYTES = 1_000_000_000
TABLE_CELLS = 100_000_000
PROBLEMS = 1_000
SENSITIVITY_MODELS = 20_000
BOOTSTRAP_PANELS = 1_000_000
SEARCH_EFFORT = 10_000
WORKBOOK_ROWS = 100_000
