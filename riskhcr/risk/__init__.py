"""Distributions, the weighted ensemble, closures and the harvest control rule."""
