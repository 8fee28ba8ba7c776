import json
from dataclasses import replace

from fixtures.result_cases import DEMO_RESULT
from ucgna.benders import load_result
from ucgna.studies.verification import verify


def test_the_certified_bound_and_gap_are_checked(tmp_path):
    result, path = load_result(DEMO_RESULT), tmp_path / "result.json"
    data = replace(result, certified_bound=0.9 * result.objective).to_dict()
    for change, broken in (
        ({}, []),
        ({"certified_gap": 0.0}, ["stated_figure"]),
        ({"certified_bound": 1.1 * result.objective, "certified_gap": -0.1}, ["stated_bound"]),
    ):
        path.write_text(json.dumps(data | change), "utf-8")
        assert [violation.rule for violation in verify("demo", path).violations] == broken
