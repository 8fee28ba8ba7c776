"""Pressure limits that contradict each other are found with no solver."""

from dataclasses import replace

import numpy as np
from engine import one_bus, unit
from scipy.optimize import linprog
from ucgna.models import Junction, Pipe, Station
from ucgna.results.clashes import pressure_clashes

WELL, HUB, CITY = Junction("well", 30, 40), Junction("hub", 0, 90), Junction("city", 50, 70)


def network(junctions, **arcs):
    return replace(one_bus([1, 1], unit("u", 10)), junctions=junctions, **arcs)


def test_both_limits_and_the_arcs_between_them_are_named_in_the_first_hour_that_they_are_open():
    arcs = {
        "pipes": [Pipe("p", "hub", "city", 1, (0, 9))],
        "compressors": [Station("c", "well", "hub", 1, 1.2)],
    }
    (cause,) = pressure_clashes(network([WELL, HUB, CITY], **arcs))
    assert cause.text == (
        "junction city needs 50 bar (pressure_min_bar) in hour 2, but junction well has at most 40 bar "
        "(pressure_max_bar), which allows 48 bar there through compressor c, pipe p"
    )


def test_a_loop_whose_ratios_contradict_each_other_is_named():
    arcs = {"pipes": [Pipe("p", "well", "hub", 1)], "compressors": [Station("c", "well", "hub", 1.001, 2)]}
    (cause,) = pressure_clashes(network([WELL, HUB], **arcs))
    assert "pipe p, compressor c contradict each other around a loop" in cause.text


def test_limits_clash_exactly_when_a_linear_program_finds_no_pressures():
    rng, verdicts = np.random.default_rng(0), set()
    for _ in range(80):
        limits = [(rng.choice([0, 20, 40]), rng.choice([40, 50, 80])) for _ in range(5)]
        ends = [rng.choice(5, 2, replace=False) for _ in range(5)]
        ratios = np.sort(rng.choice([0.5, 0.8, 1, 1.25, 2], (5, 2)))
        rows = [
            sign * (np.eye(5)[head] - ratio * np.eye(5)[tail])
            for (tail, head), pair in zip(ends, ratios, strict=True)
            for sign, ratio in zip((-1, 1), pair, strict=True)
        ]
        feasible = linprog(np.zeros(5), rows, np.zeros(10), bounds=limits).success
        stations = [Station(f"s{n}", *map(str, ends[n]), *ratios[n]) for n in range(5)]
        case = network([Junction(str(n), *limits[n]) for n in range(5)], compressors=stations)
        assert feasible == (not pressure_clashes(case))
        verdicts.add(feasible)
    assert verdicts == {True, False}
