"""Stock-recruit curves, the evidence for each, and the reference points that follow."""
