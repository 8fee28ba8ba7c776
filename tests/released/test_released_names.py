"""A program or a script written against a release keeps working."""

import json
from operator import attrgetter

import pytest
from engine import one_well, unit
from surface import broken_uses, commands, describe, exported
from ucgna.benders import Default, solve
from ucgna.cli.main import build_parser

# What the release's page on plug-ins reaches from a `Run`, beyond the members of exported classes.
REACHED = """
    master clock.left subproblems.alpha subproblems.assume_monotone_prices subproblems.columns.burn
    subproblems.gas.breaks_cap subproblems.gas.by_site subproblems.matrices.scale.mw
    subproblems.matrices.scale.mmbtu subproblems.matrices.scale.usd subproblems.matrices.power_rows.label
    subproblems.matrices.power_rows.lower subproblems.matrices.x_p.label subproblems.matrices.z.upper
    subproblems.best.status subproblems.best.broken subproblems.best.caps
"""


def test_every_exported_name_takes_the_calls_that_it_took(release):
    before, now = json.loads((release / "names.json").read_text()), exported()
    assert [name for name in before if name not in now] == []
    assert [f"{name}: {why}" for name in before for why in broken_uses(before[name], now[name])] == []


@pytest.mark.parametrize(
    ("now", "why"),
    [
        (lambda case, alpha=1, *, gap=0, more=2: 0, []),
        (lambda case, alpha=1: 0, ["gap is gone"]),
        (lambda case, hours=2, alpha=1, gap=0: 0, ["alpha has moved"]),
        (lambda case, alpha=2, *, gap=0: 0, ["alpha has another default"]),
        (lambda case, alpha=1, *, gap=0, more: 0, ["more is new, and required"]),
    ],
)
def test_only_additions_pass(now, why):
    assert list(broken_uses(describe(lambda case, alpha=1, *, gap=0: 0), describe(now))) == why


def test_a_plug_in_reaches_what_it_reached():
    missing = []

    class Looks:
        name = "looks"

        def solve(self, run):
            Default().solve(run)
            for path in REACHED.split():
                try:
                    attrgetter(path)(run)
                except AttributeError:
                    missing.append(path)

    result = solve(one_well([40], unit("gas", 30), unit("oil", 50)), strategy=Looks(), threads=1)
    assert result.status == "optimal" and missing == []


def test_every_flag_is_taken_as_it_was(release):
    for command, flags in json.loads((release / "commands.json").read_text()).items():
        _compare_flags(command, flags, commands()[command])


def _compare_flags(command, before, now):
    assert [flag for flag in before if flag not in now] == []
    assert [flag for flag in now if now[flag]["required"] and not before.get(flag, {}).get("required")] == []
    least = [command, *(word for flag in before if before[flag]["required"] for word in _given(flag))]
    for flag, old in before.items():
        assert now[flag]["nargs"] in _TAKES_AS_MUCH[old["nargs"]], flag
        assert old["required"] or now[flag]["default"] == old["default"], flag
        for choice in old["choices"]:
            build_parser().parse_args([*least, flag, choice])


_TAKES_AS_MUCH = {0: [0], None: [None, "?", "+", "*"], "?": ["?", "*"], "+": ["+", "*"], "*": ["*"]}


def _given(flag):
    return [flag, "x"] if flag.startswith("-") else ["x"]
