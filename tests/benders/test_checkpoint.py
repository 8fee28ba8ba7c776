"""A run resumes from its checkpoint with no loss, and a file that does not fit is refused."""

import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from engine import DEAR_AT_NO_BURN, NO_PRICE_CUTS, one_well, relaxed, unit
from tiny import VARIANTS, tiny_case
from ucgna.benders import Default, solve
from ucgna.cuts import GasCostCuts
from ucgna.models import InputError, check, load_case

DEMO_OPTIMUM = 239_268.32
CASE = one_well([40], unit("gas", 15), unit("oil", 50), demand=100.0)


@pytest.fixture
def saved(tmp_path):
    solve(CASE, strategy=NO_PRICE_CUTS, checkpoint=tmp_path / "run.npz", threads=1)
    return tmp_path / "run.npz"


def rewrite(path, **arrays):
    with np.load(path) as file:
        np.savez(path, **dict(file) | arrays)


CHILD = """
import json, os, sys, threading, numpy
from ucgna.benders import Default, solve
from ucgna.cuts import DirectionCuts, GasCostCuts
from ucgna.models import load_case

def is_saved(record):
    if os.path.exists(sys.argv[1]):
        saved = json.loads(str(numpy.load(sys.argv[1])["state"]))["history"]
        return bool(saved) and (saved[-1]["bound"], saved[-1]["best"]) == (record.bound, record.best)

class HangsAfterOneIteration:
    name = "default"

    def solve(self, run):
        def hang():
            run.report()
            while not is_saved(run.history[-1]):
                threading.Event().wait(0.05)
            print(run.history[-1].bound, run.history[-1].best, flush=True)
            threading.Event().wait()

        run.next_iteration = hang
        Default(families=[GasCostCuts(), DirectionCuts()]).solve(run)

solve(load_case("demo"), strategy=HangsAfterOneIteration(), checkpoint=sys.argv[1], threads=1, time_limit=300)
"""


def test_a_killed_run_resumes_with_its_bound_and_schedule(tmp_path):
    path = tmp_path / "run.npz"
    with subprocess.Popen([sys.executable, "-c", CHILD, path], stdout=subprocess.PIPE, text=True) as child:
        try:
            bound, best = map(float, child.stdout.readline().split())
        finally:
            child.kill()
    result = solve(load_case("demo"), checkpoint=path, time_limit=0)
    assert (result.bound, result.objective) == pytest.approx((bound, best)) and result.cuts
    assert check(result.case, result.schedule) == []


def test_a_version_1_file_opens_and_its_cuts_still_mean_what_they_did(tmp_path):
    """If this fails, the columns or the case's fingerprint have changed, and users' files are lost."""
    path = shutil.copy(Path(__file__).parent / "samples" / "demo-checkpoint-1.npz", tmp_path)
    runs = []

    class Spy:
        name = "default"

        def solve(self, run):
            runs.append((run, list(run.saved_cuts)))
            Default().solve(run)

    result = solve(relaxed("demo"), strategy=Spy(), checkpoint=path, threads=1)
    assert (result.status, result.warnings) == ("optimal", ())
    assert result.objective == pytest.approx(DEMO_OPTIMUM, rel=1e-4)
    ((run, entries),) = runs
    x = run.subproblems.as_master_solution(run.subproblems.best)
    assert {(e.family, e.withdrawn) for e in entries} >= {("gas_cost", False), ("price_cap", True)}
    assert result.assumptions == () and "price_cap" not in result.cuts
    assert max(entry.cut.violation(x) for entry in entries if entry.family != "no_good") < 1e-4
    assert min(abs(entry.cut.violation(x)) for entry in entries if entry.family == "gas_cost") < 1e-4


def test_a_finished_run_resumes_as_finished(saved):
    result = solve(CASE, checkpoint=saved, time_limit=0)
    assert result.status == "optimal" and result.cuts["no_good"] > 0


def test_resuming_without_the_assumption_drops_what_rested_on_it(tmp_path):
    options = {"strategy": Default(families=[GasCostCuts()]), "checkpoint": tmp_path / "run.npz"}
    assert solve(DEAR_AT_NO_BURN, assume_monotone_prices=True, **options).status == "converged"
    assert solve(DEAR_AT_NO_BURN, assume_monotone_prices=True, time_limit=0, **options).status == "converged"
    result = solve(DEAR_AT_NO_BURN, time_limit=0, **options)
    assert (result.status, result.assumptions) == ("time_limit", ()) and not result.cuts.get("preprocessing")


@pytest.mark.parametrize(
    ("changed", "options"),
    [
        ("case", {"case": CASE.stressed(gas=1.01)}),
        ("alpha", {"alpha": 0.9}),
        ("strategy", {"strategy": "paper"}),
    ],
)
def test_a_changed_run_is_refused_and_the_file_kept(saved, changed, options):
    before = saved.read_bytes()
    with pytest.raises(InputError, match=f"another {changed}"):
        solve(**{"case": CASE} | options, checkpoint=saved)
    assert saved.read_bytes() == before


def test_of_a_file_for_another_layout_of_columns_only_the_schedule_is_kept(saved):
    rewrite(saved, layout=np.array("another"))
    result = solve(CASE, checkpoint=saved, time_limit=0)
    assert result.resumed and result.schedule is not None and result.bound is None
    assert any("only its schedule is kept" in text for text in result.warnings)


@pytest.mark.parametrize(
    "damage",
    [
        lambda path: path.write_bytes(b""),
        lambda path: path.write_text("{}"),
        lambda path: path.write_bytes(path.read_bytes()[:-200]),
        lambda path: rewrite(path, state=np.array("[]")),
        lambda path: rewrite(path, on=np.ones((7, 7))),
        lambda path: rewrite(path, form_columns=np.load(path)["form_columns"] + 10**6),
        lambda path: rewrite(path, form_weights=np.load(path)["form_weights"] * np.nan),
        lambda path: rewrite(path, proofs=np.load(path)["proofs"] * np.nan),
        lambda path: rewrite(path, state=np.array([{"a": "pickle"}], dtype=object)),
    ],
)
def test_a_damaged_file_is_refused(saved, damage):
    damage(saved)
    with pytest.raises(InputError, match="damaged"):
        solve(CASE, checkpoint=saved)


def test_no_damaged_byte_gives_a_crash_or_another_answer(saved):
    whole, random = saved.read_bytes(), np.random.default_rng(0)
    right = solve(CASE, checkpoint=saved, time_limit=0)
    directory = whole.index(b"PK\x01\x02")  # no checksum covers it
    for place in [*range(directory + 6, directory + 34, 2), *random.integers(len(whole), size=8)]:
        saved.write_bytes(whole[:place] + bytes([whole[place] ^ 0x61]) + whole[place + 1 :])
        try:
            result = solve(CASE, checkpoint=saved, time_limit=0)
        except InputError as error:
            assert saved.name in str(error)
        else:
            assert (result.objective, result.bound) == (right.objective, right.bound)


def test_a_second_run_on_one_file_is_refused_and_no_lock_is_left(tmp_path):
    path, refusals = tmp_path / "run.npz", []

    def second_run(_):
        with pytest.raises(InputError, match="in use by another run") as refusal:
            solve(CASE, checkpoint=tmp_path / "." / "run.npz")
        refusals.append(refusal)

    assert solve(CASE, checkpoint=path, callback=second_run, threads=1).status == "optimal" and refusals
    assert list(tmp_path.iterdir()) == [path]


def test_a_later_version_is_refused(saved):
    rewrite(saved, format_version=np.array(99))
    with pytest.raises(InputError, match="upgrade"):
        solve(CASE, checkpoint=saved)


def test_the_file_holds_plain_arrays(saved):
    with np.load(saved, allow_pickle=False) as file:
        assert {array.dtype.kind for array in file.values()} <= set("bifU")


def test_a_run_with_regimes_resumes_to_the_same_optimum(tmp_path):
    """Cuts on auxiliary columns are not stored, and the bound that they gave is."""
    case, path = relaxed("demo"), tmp_path / "run.npz"
    first = solve(case, checkpoint=path, iteration_limit=1, threads=1, gap=1e-7)
    kept = solve(case, checkpoint=path, time_limit=0, gap=1e-7)
    assert first.cuts["regime"] and kept.resumed and kept.bound == pytest.approx(first.bound)
    assert solve(case, checkpoint=path, threads=1).objective == pytest.approx(DEMO_OPTIMUM, rel=1e-4)


@pytest.mark.parametrize("kinds", ["line_pack gas_stock compressor_fuel", "oil_stock storage outages"])
def test_stored_energy_and_outages_resume_and_start_warm(tmp_path, kinds):
    case, path = tiny_case(3, hours=2), tmp_path / "run.npz"
    for kind in kinds.split():
        case = VARIANTS[kind](case, 3)
    first = solve(case, checkpoint=path, threads=1, callback=lambda record: record.gap is not None)
    kept = solve(case, checkpoint=path, threads=1, time_limit=0)
    assert (kept.objective, kept.bound) == pytest.approx((first.objective, first.bound))
    assert kept.resumed and check(case, kept.schedule) == []
    warm = solve(case, start=kept, threads=1, callback=lambda _: True)
    assert warm.history[0].best == pytest.approx(kept.objective)
