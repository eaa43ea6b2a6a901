"""Read a stock-recruit series, or a recruitment file."""
