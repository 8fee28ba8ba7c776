"""Subproblems and cut families, and the contract that a family from outside the package follows."""

from .contracts import PRICES_NEVER_FALL, AtMost, Candidate, Cut, CutFamily, Disjunction, Linear
from .directions import DirectionCuts
from .gas_cost import GasCostCuts, HeatCurveCuts
from .price_caps import PriceCapCuts
from .subproblems import Subproblems

__all__ = [
    "PRICES_NEVER_FALL",
    "AtMost",
    "Candidate",
    "Cut",
    "CutFamily",
    "DirectionCuts",
    "Disjunction",
    "GasCostCuts",
    "HeatCurveCuts",
    "Linear",
    "PriceCapCuts",
    "Subproblems",
]
