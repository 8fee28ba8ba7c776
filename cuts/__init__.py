"""Subproblems and cut families, and the contract that a family from outside the package follows."""

from .ability_to_pay.family import AbilityToPayCuts
from .contracts import Candidate, CutFamily
from .follower_optimality.condition_cuts import ComplementarityCuts, HourCostCuts
from .follower_optimality.improving_direction import DirectionCuts
from .gas_cost import GasCostCuts, HeatCurveCuts
from .inequalities import PRICES_NEVER_FALL, AtMost, Cut, Disjunction, Linear
from .paper.dual_splitting import ValidityCuts, ValueCuts
from .price_cap.burn_limits import BurnLimitCuts
from .price_cap.corner_cuts import PriceCapCuts
from .price_cap.regime_cuts import RegimeCuts
from .subproblems.follower import Evaluation
from .subproblems.subproblems import Subproblems

__all__ = [
    "PRICES_NEVER_FALL",
    "AbilityToPayCuts",
    "AtMost",
    "BurnLimitCuts",
    "Candidate",
    "ComplementarityCuts",
    "Cut",
    "CutFamily",
    "DirectionCuts",
    "Disjunction",
    "Evaluation",
    "GasCostCuts",
    "HeatCurveCuts",
    "HourCostCuts",
    "Linear",
    "PriceCapCuts",
    "RegimeCuts",
    "Subproblems",
    "ValidityCuts",
    "ValueCuts",
]
