"""Read studies and tables, and write files safely."""
