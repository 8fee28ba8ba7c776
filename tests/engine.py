"""What the engine's tests share: the solvers to try, small cases, and a cache of enumerated optima."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from oracle import best_valid, enumerate_schedules
from tiny import tiny_case
from ucgna.benders import Default
from ucgna.cuts import GasCostCuts, Subproblems
from ucgna.models import (
    Bid,
    Bus,
    Case,
    GasPlant,
    Junction,
    Supply,
    SupplyStep,
    Unit,
    Zone,
    build_matrices,
    load_case,
)
from ucgna.models.commitment import encode
from ucgna.solvers import Clarabel

NO_PRICE_CUTS = Default(families=(GasCostCuts(),), preprocess=False)
"""A strategy that has only no-good cuts for a cap that breaks."""
PROVEN = {"default": ("optimal",), "paper": ("optimal", "converged"), "monolithic": ("optimal", "converged")}
"""By strategy: the statuses of a closed gap."""


def relaxed(source):
    """A case, by its name or file, under the gas model that the oracle enumerates."""
    return replace(load_case(source), gas_model="relaxed")


def _has_gurobi():
    try:
        import gurobipy
    except ImportError:
        return False
    try:
        gurobipy.Env(params={"OutputFlag": 0}).dispose()
    except gurobipy.GurobiError:
        return False
    return True


needs_gurobi = pytest.mark.skipif(not _has_gurobi(), reason="Gurobi has no licence here")


@cache
def solved_tiny(seed, alpha=0.99, **shape):
    """A tiny case, and its best valid outcome by enumeration."""
    case = tiny_case(seed, **shape)
    return case, best_valid(case, alpha)


@cache
def enumerated_tiny(seed, alpha=0.99, **shape):
    """A tiny case, and the outcome of each of its commitments, cheapest first."""
    case = tiny_case(seed, **shape)
    return case, sorted(enumerate_schedules(case, alpha), key=lambda outcome: outcome.objective)


def subproblems_of(case, alpha=0.99, **options):
    return Subproblems(build_matrices(case), alpha, Clarabel(), **options)


def evaluated(subproblems, on, marginal_bid=()):
    """The engine's answer to a commitment."""
    hours = subproblems.matrices.case.hours
    on, marginal_bid = (np.array(rows, dtype=np.int64).reshape(-1, hours) for rows in (on, marginal_bid))
    return subproblems.evaluate(encode(subproblems.matrices, on, marginal_bid))


def unit(name, price, top=100.0, bus="a", **rules):
    return Unit(name, bus, (Bid(top, price),), **rules)


def one_bus(load, *units, lost_load=None, **parts):
    buses = (Bus("a", tuple(load), lost_load_usd_per_mwh=lost_load),)
    return Case("by hand", len(load), buses, units, **{"gas_model": "relaxed"} | parts)


def one_well(load, *units, steps=((500.0, 2.0), (5000.0, 9.0)), demand=0.0, shed=130.0, **parts):
    """The units whose names start with "gas" burn 10 mmBtu/MWh at a single junction."""
    return one_bus(
        load,
        *units,
        junctions=(Junction("j", 30, 70, (demand,) * len(load), shed, zone="z"),),
        supplies=(Supply("well", "j", tuple(SupplyStep(*step) for step in steps)),),
        zones=(Zone("z"),),
        plants=tuple(GasPlant(u.id, "j", 10.0) for u in units if u.id.startswith("gas")),
        **parts,
    )


DEAR_AT_NO_BURN = one_well([40], *(unit(f"gas{n}", 25 + n) for n in range(4)), unit("oil", 50), demand=600.0)
"""Firm demand alone takes gas to 9 $/mmBtu. No plant's cap is that high, or below the cheapest gas."""
