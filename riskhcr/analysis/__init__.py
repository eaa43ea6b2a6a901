"""The risk analysis of a study, as a result that the writers only present."""
