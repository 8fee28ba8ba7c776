"""Cuts on price caps that need only the convexity of the gas cost, and so hold where hours are linked."""
