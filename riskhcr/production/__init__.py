"""Bayesian state-space surplus production, as JABBA (Winker et al. 2018) defines it."""
