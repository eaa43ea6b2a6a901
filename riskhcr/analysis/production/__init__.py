"""A grid of surplus production fits: running it, and its result."""
