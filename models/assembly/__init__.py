"""Building the sparse matrices of a case, a block at a time."""
