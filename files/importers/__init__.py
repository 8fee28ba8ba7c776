"""Joining the files that users hold into one case."""
