"""A study, and its checked form: the model records with their weights."""
