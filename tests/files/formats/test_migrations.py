"""What was solved with a case of an earlier format keeps its meaning."""

import json
from dataclasses import replace
from pathlib import Path

import pytest
from ucgna.benders import load_result
from ucgna.files.formats.cases.migrations import fingerprint, fingerprints
from ucgna.models import load_case, validate

RELEASES = sorted(file.parent for file in (Path(__file__).parents[2] / "released").glob("*/sweep-case.json"))


@pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
def test_a_case_opens_as_real_and_what_was_solved_as_relaxed(release):
    case = load_case(release / "sweep-case.json")
    stored = json.loads((release / "sweep" / "sweep.json").read_text())["case_sha256"]
    assert (case.gas_model, load_result(release / "result.json").case.gas_model) == ("real", "relaxed")
    assert fingerprints(case)[stored] == replace(case, gas_model="relaxed")
    assert stored not in fingerprints(case.stressed(1.01))


def test_a_new_fingerprint_tells_the_gas_models_apart(samples):
    case = load_case(samples / "cases" / "flow-reverses")
    assert case.pipes[0].direction == "both" and fingerprints(case)[fingerprint(case)] == case
    assert fingerprint(replace(case, gas_model="relaxed")) not in fingerprints(case)


@pytest.mark.parametrize(
    ("change", "message"),
    [({"gas_model": "Real"}, "give real or relaxed"), ({"end_line_pack_mmbtu": -1}, "give 0 or more")],
)
def test_the_new_fields_are_validated(refused, change, message):
    assert message in refused(validate, replace(load_case("demo"), **change))
