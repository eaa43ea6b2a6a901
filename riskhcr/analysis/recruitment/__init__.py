"""Stock-recruit hypotheses weighed by each method, as plain records."""
