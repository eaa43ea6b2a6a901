"""A life history, and what follows from it for each recruit."""
