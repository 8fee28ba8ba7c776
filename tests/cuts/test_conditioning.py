"""No row that a solver gets has a term that it would drop, however far apart the case's numbers are."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse
from tiny import tiny_case
from ucgna.benders import Default, solve
from ucgna.cuts import AtMost, Cut, Disjunction, GasCostCuts, Linear
from ucgna.cuts.relaxation import Relaxation, as_rows
from ucgna.models import load_case
from ucgna.solvers import Highs, MipRequest, Program

ENUMERATING = Default(families=(GasCostCuts(),), search=False)
"""It tries commitments in the order of their cost until one is valid."""


def with_lost_load_at(case, price):
    return replace(case, buses=tuple(replace(bus, lost_load_usd_per_mwh=price) for bus in case.buses))


def narrowest(matrix):
    rows = [np.abs(row) for row in np.split(matrix.data, matrix.indptr[1:-1]) if len(row)]
    return min(row.min() / max(row.max(), 1) for row in rows)


def test_dear_lost_load_does_not_hide_the_gas_cost():
    result = solve(load_case(Path(__file__).with_name("dear_lost_load.json")), alpha=0.999, threads=1)
    assert result.status == "optimal" and result.cuts["hour_cost"]
    assert result.objective == pytest.approx(30_658.21, rel=1e-4)


@pytest.mark.parametrize(
    ("seed", "alpha", "price", "customers"), [(0, 0.5, 1e7, 1), (1, 0.99, 1e7, 1), (2, 0.9999, 1e5, 1000)]
)
def test_cuts_change_no_optimum_at_any_scale(seed, alpha, price, customers):
    case = with_lost_load_at(tiny_case(seed, hours=2, pockets=2), price)
    well, *others = case.junctions
    city = 1000.0 * (customers - 1)
    field, *stores = case.supplies
    steps = tuple(replace(step, up_to_mmbtu_per_h=step.up_to_mmbtu_per_h + city) for step in field.steps)
    case = replace(
        case,
        junctions=(replace(well, demand_mmbtu_per_h=(city, city)), *others),
        supplies=(replace(field, steps=steps), *stores),
    )
    options = {"alpha": alpha, "threads": 1, "gap": 1e-6, "assume_monotone_prices": False}
    result, best = solve(case, **options), solve(case, strategy=ENUMERATING, **options).objective
    assert result.status == "optimal" and result.objective == pytest.approx(best, rel=3e-6)
    assert max(record.bound or 0 for record in result.history) <= best * (1 + 2e-6)


def test_rows_from_outside_the_pool_keep_their_solutions():
    """Column 0 is needed at 1e9, column 1 is a dear substitute, and column 2 is free."""
    lower, upper = np.array([0, 0, -np.inf]), np.array([np.inf, 1, np.inf])
    base = Program(np.array([1e-5, 5e4, 0]), sparse.csr_array((0, 3)), np.empty(0), np.empty(0), lower, upper)
    wide = Linear([0, 1], [1e-9, 10])
    cuts = [
        Cut(wide, 1),
        Cut(Linear([1, 2], [1, 1e-12]), 1),
        Disjunction((AtMost(Linear([0, 1], [-1e-9, -10]), -1, 0), AtMost(Linear([1], -1), -1, 0))),
    ]
    relaxation = Relaxation(base, cuts)
    lazy = as_rows([row for cut in cuts for row in relaxation.rows_for(cut)], len(relaxation.program.cost))
    assert min(narrowest(relaxation.program.matrix), narrowest(lazy.matrix)) > 4e-9
    assert 0 < Highs().solve(relaxation.program, MipRequest()).bound <= 1e4
