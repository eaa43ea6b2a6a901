"""Turn the output of assessment programs into a model table."""
