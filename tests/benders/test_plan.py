"""A family whose needs are unmet never starts, and the result says why."""

import random
from dataclasses import dataclass, replace

import pytest
from engine import PROVEN, one_well, solved_tiny, subproblems_of, unit
from ucgna.benders import Default, Paper, Settings, solve
from ucgna.cuts.contracts import started

CASE = one_well([40], unit("gas", 15), unit("oil", 50), demand=100.0)
FORCED = replace(CASE, supplies=(replace(CASE.supplies[0], min_mmbtu_per_h=50.0),))


@dataclass
class Silent:
    name: str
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
    assert result.status in PROVEN[strategy.name] and result.options["settings"]["deferred_cuts"] == 9


@pytest.mark.parametrize(("seed", "shape"), [(4, {"pockets": 2}), (6, {"rival": True}), (1, {"hours": 2})])
def test_the_order_of_the_families_matters_only_for_speed(seed, shape):
    (case, best), families = solved_tiny(seed, **shape), list(Default().families)
    running = []
    for order in (families, families[::-1], random.Random(seed).sample(families, len(families))):
        result = solve(case, strategy=Default(families=order, search=False), gap=1e-6, threads=1)
        assert (result.status, result.objective) == ("optimal", pytest.approx(best.objective, rel=2e-6))
        assert not any("withdrawn" in text for text in result.warnings)
        running.append({step.name for step in result.plan if step.runs})
    assert running[0] == running[1] == running[2]


def test_a_family_gets_the_separators_that_it_uses_wherever_they_stand():
    class Using(Silent):
        uses = (Needing, Choosy)

        def start(self, subproblems, *used):
            self.used = used
            return super().start(subproblems)

    families = [Using("first"), Needing("later")]
    _, later = started(families, subproblems_of(CASE))
    assert families[0].used == (later, None)
