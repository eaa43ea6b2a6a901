"""Stock Synthesis, versions 3.24 and 3.30."""
