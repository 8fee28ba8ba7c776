import math
from xml.etree import ElementTree

import pandas as pd
import pytest
from fixtures.result_cases import town
from ucgna.benders import Default
from ucgna.models import InputError
from ucgna.solvers import SolverUnavailable
from ucgna.studies import Benchmark, benchmark
from ucgna.studies.benchmark import runs_table


class Unlicensed:
    name, lazy_cuts, cones = "unlicensed", False, False

    def solve(self, program, request):
        raise SolverUnavailable("no licence")


def test_names_and_objects_run_and_an_unavailable_solver_is_a_row(tmp_path):
    found = benchmark(
        [town(), town(pipe=2000)], Default(search=False), ["highs", Unlicensed()], 20, threads=1
    )
    runs = found.runs
    assert runs["case"].unique().tolist() == ["town, 1 h", "town, 1 h #2"]
    assert runs["status"].tolist() == ["optimal", "unavailable"] * 2
    assert runs["objective"][::2].tolist() == pytest.approx([9951.5, 2992], rel=1e-6)
    assert runs["cuts_gas_cost"][0] > 0
    assert runs["note"][1] == "no licence"
    found.save(tmp_path / "out")
    assert pd.read_csv(tmp_path / "out" / "methods.csv")["solved"].tolist() == [2, 0]
    assert "default/unlicensed" in "".join(
        ElementTree.parse(tmp_path / "out" / "profile.svg").getroot().itertext()
    )


def test_the_mean_and_the_profile_worked_out_on_paper():
    rows = [("x", "a", "optimal", 1.0), ("x", "b", "optimal", 3.0)]
    rows += [("y", "a", "time_limit", 17.5), ("y", "b", "optimal", 8.0)]
    runs = pd.DataFrame(rows, columns=["case", "strategy", "status", "seconds"]).assign(master="m", gap=0.0)
    found = Benchmark(runs, 17.0)
    assert found.summary()["mean_seconds"].tolist() == pytest.approx([math.sqrt(2 * 18) - 1, 5])
    assert found.profile().to_dict() == {"a/m": {1.0: 0.5, 3.0: 0.5}, "b/m": {1.0: 0.5, 3.0: 1.0}}


@pytest.mark.parametrize(
    "changes", [{"cases": []}, {"cases": "demo"}, {"strategies": ["magic"]}, {"time_limit": None}]
)
def test_bad_arguments_are_refused(changes):
    with pytest.raises(InputError):
        benchmark(**{"cases": town()} | changes)


def test_a_bound_is_judged_by_the_best_schedule_of_its_own_case():
    names = ("case", "status", "objective", "bound")
    runs = [
        ("x", "time_limit", 100.0, 90.0),
        ("x", "optimal", 100.0001, 100.0001),
        ("x", "time_limit", 120.0, 101.0),
        ("x", "infeasible", None, None),
        ("y", "optimal", 200.0, 200.0),
        ("z", "infeasible", None, None),
    ]
    rows = [dict(zip(names, run, strict=True), strategy="s", master="m", note="") for run in runs]
    statuses = ["time_limit", "optimal", "wrong", "wrong", "optimal", "infeasible"]
    assert runs_table(rows)["status"].tolist() == statuses
