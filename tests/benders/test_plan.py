"""A family whose needs are unmet never starts, and the result says why."""

from dataclasses import dataclass, replace

import pytest
from engine import one_well, unit
from ucgna.benders import Default, Paper, Settings, solve

CASE = one_well([40], unit("gas", 15), unit("oil", 50), demand=100.0)
FORCED = replace(CASE, supplies=(replace(CASE.supplies[0], min_mmbtu_per_h=50.0),))


@dataclass
class Silent:
    name: str
    valid_when = "always"
    started = False

    def start(self, subproblems):
        self.started = True
        return lambda candidate: ()


@dataclass
class Needing(Silent):
    needs: tuple = ()


class Choosy(Silent):
    def unsuited(self, subproblems):
        return "" if subproblems.settings.deferred_cuts < 9 else "too many are deferred"


@pytest.mark.parametrize("strategy", [Default, Paper])
def test_what_runs_and_why_the_rest_does_not(strategy):
    families = [
        Needing("on_signed", ("signed",)),
        Needing("signed", ("prices_not_negative",)),
        Needing("on_plain", ("plain", "gas_hours_separate")),
        Needing("misspelt", "gas_hours"),
        Silent("plain"),
        Choosy("choosy"),
    ]
    settings = Settings(deferred_cuts=9)
    result = solve(FORCED, strategy=strategy(extra_families=families), settings=settings, threads=1)
    reasons = {step.name: step.reason for step in result.plan}
    assert [reasons[family.name] for family in families] == [
        "it needs signed, which is not in this run",
        "gas may be in surplus, so its price may be negative",
        "",
        "it needs gas_hours, which is not in this run",
        "",
        "too many are deferred",
    ]
    assert [family.name for family in families if family.started] == ["on_plain", "plain"]
    assert result.cuts["plain"] == 0 and "signed" not in result.cuts
    assert result.status == "optimal" and result.options["settings"]["deferred_cuts"] == 9
