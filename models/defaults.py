"""Defaults that several functions share."""

ALPHA = 0.99
"""The weight of power cost. Near 1, the follower dispatches power first and gas after it, as markets do."""

GAP = 1e-4
"""The relative gap that counts as optimal: the usual default of MIP solvers."""

GAS_SHED_USD_PER_MMBTU = 130.0
"""Far above any usual supply price, so that gas demand is shed last."""
