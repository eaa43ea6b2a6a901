"""The probability tree, and the scores and metrics that weigh it."""
