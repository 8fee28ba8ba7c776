"""`albion`, the built-in meshed system."""

import pytest
from ucgna.models import load_case


@pytest.mark.parametrize(("name", "hours"), [("albion", 24), ("albion-cold", 24), ("albion-three-days", 72)])
def test_albion_is_as_documented_and_loads_without_remarks(name, hours, caplog):
    case = load_case(name)
    assert not caplog.records
    assert (case.hours, len(case.buses), len(case.units), len(case.plants)) == (hours, 16, 50, 20)
    assert (len(case.junctions), len(case.pipes), len(case.compressors), len(case.zones)) == (28, 33, 4, 3)
    assert sum(pipe.direction == "both" for pipe in case.pipes) == 21
    assert all(pipe.line_pack_mmbtu_per_bar > 0 for pipe in case.pipes)
