"""Warnings that follow from a schedule's own numbers."""

from dataclasses import replace

import pytest
from engine import one_well, unit
from ucgna.benders import solve
from ucgna.models import Junction, Pipe, Supply, SupplyStep
from ucgna.results.remarks import remarks


def said(towns, ends, lng_at=None, **pipe):
    """Gas costs $2 at junction j, and $15 at `lng_at`."""
    case = one_well([20], unit("gas", 30))
    lng = [Supply("lng", lng_at, (SupplyStep(900, 15),))] if lng_at else []
    pipes = [Pipe(f"{tail}-{head}", tail, head, 0.02, **pipe) for tail, head in ends]
    case = replace(case, junctions=(*case.junctions, *towns), pipes=pipes, supplies=(*case.supplies, *lng))
    return remarks(case, solve(case, threads=1).schedule)


TOWN, BARE = Junction("town", 30, 70, (100,)), Junction("bare", 30, 70)


def test_a_drop_in_pressure_that_friction_does_not_explain_is_named():
    (warning,) = said([Junction("town", 10, 20, (100,))], [("j", "town")])
    assert "Weymouth" in warning and f"{30 - 600**0.5:.2f} bar (pipe j-town, hour 1)" in warning


@pytest.mark.parametrize(
    ("towns", "ends", "lng_at", "turned"),
    [
        ([TOWN], [("j", "town")], "town", []),
        ([TOWN], [("town", "j")], "town", ["town-j"]),
        ([TOWN, BARE], [("town", "bare"), ("bare", "j")], "town", ["town-bare", "bare-j"]),
        ([TOWN, BARE], [("bare", "town"), ("bare", "j")], "bare", ["bare-j"]),
        ([BARE], [("bare", "j")], "bare", []),  # nobody there wants gas
        ([BARE], [("bare", "j")], None, []),
    ],
)
def test_each_idle_pipe_whose_gas_would_rather_flow_backwards_is_named(towns, ends, lng_at, turned):
    assert [warning.split()[1] for warning in said(towns, ends, lng_at)] == turned


def test_a_shut_pipe_gets_neither_warning():
    assert said([Junction("town", 60, 70, (100,))], [("town", "j")], "town", max_mmbtu_per_h=0) == []
