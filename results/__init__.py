"""What a solve returns: the result, its file and its tables."""
