"""Fit files, and the tables of catches and indices that they name."""
