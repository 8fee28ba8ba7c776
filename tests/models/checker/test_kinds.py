"""Every kind has a checker, and those of stored energy and outages catch doctored figures."""

import ast
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from engine import one_bus, one_well, unit
from toys import ToyBattery, ToyBatteryChecker, registered
from ucgna.benders import load_result
from ucgna.models import (
    Bus,
    DcLine,
    InputError,
    Junction,
    Line,
    Outage,
    Pipe,
    Station,
    Stock,
    Storage,
    Supply,
    SupplyStep,
    check,
    checker,
)
from ucgna.models.components import KINDS
from ucgna.results.figures import runs_dry
from ucgna.results.verdict import evaluate_commitment


def test_every_kind_has_a_checker():
    assert set(checker.CHECKERS) == set(KINDS)


def test_a_kind_with_no_checker_is_refused_and_not_passed(monkeypatch):
    case, schedule = stored().case, stored().schedule
    monkeypatch.delitem(checker.CHECKERS, "storages")
    with pytest.raises(LookupError, match="'storages' has no checker"):
        check(case, schedule)


def test_the_checker_uses_none_of_the_engines_model():
    forbidden = {
        "assembly",
        "matrices",
        "extraction",
        "solvers",
        "subproblems",
        "cuts",
        "benders",
        "heuristics",
    }
    methods = {"assemble", "extract", "burn", "marginal_heat_rate", "levels", "is_out"}
    for path in Path(checker.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                assert not forbidden & set((node.module or "").split(".")), path
            if isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute):
                assert node.func.attr not in methods or ast.unparse(node.func.value) == "tables", path


def all_on(case):
    on = np.ones((len(case.units), case.hours), dtype=np.int64)
    return evaluate_commitment(case, on, on[: len(case.plants)], 0.99)


@cache
def stored():
    hydro = unit("hydro", 5.0, 40.0, stock="lake", stock_mmbtu_per_mwh=1.0)
    case = one_well([20, 150, 10], unit("gas", 95.0, 50.0), hydro, unit("oil", 200.0), steps=((5000.0, 2.0),))
    cavern = Supply("cavern", "town", (SupplyStep(300, 1.0),), stock="salt", max_injection_mmbtu_per_h=50)
    return all_on(
        replace(
            case,
            buses=(*case.buses, Bus("b", (10.0,) * 3), Bus("c", (9.0,) * 3)),
            lines=(Line("ab", "a", "b", 500.0), Line("ab2", "a", "b", 500.0)),
            dc_lines=(DcLine("ca", "c", "a", -20, 20, loss_share=0.1),),
            junctions=(*case.junctions, Junction("hub", 30, 70), Junction("town", 30, 70, (100, 900, 200))),
            compressors=(Station("booster", "j", "hub", 1.0, 2.0, fuel_share=0.02),),
            pipes=(Pipe("main", "hub", "town", 0.002, line_pack_mmbtu_per_bar=10.0),),
            supplies=(*case.supplies, cavern),
            stocks=(Stock("lake", 30.0), Stock("salt", 100.0, 400.0, 20.0)),
            storages=(Storage("battery", "a", 30, 30, 40, 10, None, 0.9, 0.9),),
        )
    )


def test_stored_energy_passes_and_is_saved_and_tabled(tmp_path):
    result = stored()
    assert result.status == "valid" and check(result.case, result.schedule) == []
    assert result.schedule.dc_flow_mw[0] == pytest.approx([-10] * 3)
    result.save(tmp_path / "result.json")
    again = load_result(tmp_path / "result.json")
    assert again.to_dict() == result.to_dict() and runs_dry(again.case, again.schedule)["lake"] == 2
    again.save_csv(tmp_path / "tables")
    tables = again.tables()
    assert tables["stocks"].loc["lake", "runs_dry"].tolist() == [False, True, False]
    assert tables["storages"]["level_mwh"].tolist() == pytest.approx(result.schedule.storage_mwh[0], abs=1e-5)
    assert {"stocks.csv", "marginal_values.csv"} <= {path.name for path in (tmp_path / "tables").iterdir()}
    path = tmp_path / "result.json"
    path.write_text(path.read_text().replace('"line_pack_mmbtu":', '"gone":'))
    with pytest.raises(InputError, match="line_pack_mmbtu"):
        load_result(path)


@pytest.mark.parametrize(
    ("figure", "row", "by", "rules"),
    [
        ("storage_mwh", 0, 1.0, {"storage_balance"}),
        ("charge_mw", 0, 1.0, {"storage_balance", "power_balance", "charge_and_discharge"}),
        ("discharge_mw", 0, 40.0, {"storage_balance", "power_balance", "discharge_range"}),
        ("stock_mmbtu", 0, -1.0, {"stock_balance", "stock_range"}),
        ("stock_mmbtu", 1, 1.0, {"stock_balance"}),
        ("stock_value", 0, 20.0, {"stock_value"}),
        ("injection_mmbtu_per_h", 0, 1.0, {"injection_range", "gas_balance"}),
        ("line_pack_mmbtu", 0, 1.0, {"line_pack", "line_pack_balance"}),
        ("pipe_inflow_mmbtu_per_h", 0, 1.0, {"mean_flow", "line_pack_balance", "gas_balance"}),
        ("compressor_fuel_mmbtu_per_h", 0, 1.0, {"compressor_fuel"}),
        ("dc_flow_mw", 0, 1.0, {"power_balance"}),
    ],
)
def test_a_doctored_figure_is_caught(figure, row, by, rules):
    values = stored().schedule.figure(figure).copy()
    values[row, 1] += by
    assert {v.rule for v in check(stored().case, replace(stored().schedule, **{figure: values}))} == rules


def test_figures_that_the_case_needs_cannot_be_left_out():
    for figure in ("line_pack_mmbtu", "storage_mwh", "injection_mmbtu_per_h", "compressor_fuel_mmbtu_per_h"):
        (found,) = check(stored().case, replace(stored().schedule, **{figure: np.empty((0, 0))}))
        assert found.rule == "shape" and figure in found.component


def test_end_levels_are_held():
    case = stored().case
    full = [replace(junction, initial_pressure_bar=70.0) for junction in case.junctions]
    for change, rule in (
        ({"storages": (replace(case.storages[0], final_mwh=20.0),)}, "storage_range"),
        ({"stocks": (case.stocks[0], replace(case.stocks[1], final_mmbtu=90.0))}, "stock_range"),
        ({"junctions": full}, "final_line_pack"),
    ):
        assert (rule, 3) in {(v.rule, v.hour) for v in check(replace(case, **change), stored().schedule)}


@pytest.mark.parametrize(
    ("kind", "component", "shut", "rule"),
    [
        ("line", "ab", False, "line_flow"),
        ("dc_line", "ca", False, "dc_limit"),
        ("unit", "oil", False, "outage"),
        ("pipe", "main", False, "gas_flow_range"),
        ("compressor", "booster", False, "compressor_fuel"),
        ("compressor", "booster", True, "gas_flow_range"),
        ("supply", "cavern", False, "supply_range"),
    ],
)
def test_a_schedule_that_ignores_an_outage_is_caught_and_one_that_heeds_it_passes(
    kind, component, shut, rule
):
    case = replace(stored().case, outages=(Outage(kind, component, 2, 2, shut),))
    assert (rule, 2) in {(v.rule, v.hour) for v in check(case, stored().schedule)}
    heeded = all_on(case)
    if kind in ("dc_line", "unit"):
        assert heeded.status == "infeasible" and heeded.causes[0].hour == 2
    else:
        assert {v.rule for v in check(case, heeded.schedule)} <= {"bid_validity", "valid_prices_exist"}


def test_a_shut_arc_separates_the_pressures_at_its_ends():
    case = one_well([10, 10], unit("gas", 30.0))
    far = Junction("far", 80, 90)
    case = replace(case, junctions=(*case.junctions, far), valves=(Station("v", "j", "far", 0.0, 1.0, 0.0),))
    case = replace(case, pipes=(Pipe("p", "j", "far", 0.01, 0.0),))
    schedule = all_on(case).schedule
    assert check(case, schedule) == []
    opened = replace(case, valves=(replace(case.valves[0], max_mmbtu_per_h=(0.0, 5.0)),))
    assert ("pressure_ratio", 2) in {(v.rule, v.hour) for v in check(opened, schedule)}


class UnnamedBatteryChecker(ToyBatteryChecker):
    """None of its columns is a figure of the schedule."""

    def add_to(self, model):
        super().add_to(model)
        del model.named["toy_mw"]


@pytest.mark.parametrize("kind", [ToyBatteryChecker, UnnamedBatteryChecker])
def test_a_registered_kind_that_is_held_back_is_caught_whether_or_not_it_names_its_columns(kind):
    with registered():
        checker.CHECKERS["toy_batteries"] = kind
        case, small = (
            one_bus(
                [50, 140], unit("cheap", 10), unit("dear", 50), toy_batteries=[ToyBattery("b", "a", mw, 50)]
            )
            for mw in (30, 20)
        )
        assert check(case, all_on(case).schedule) == []
        (found,) = check(case, all_on(small).schedule)
        assert (found.rule, found.size) == ("dispatch_optimal", pytest.approx(0.99 * 10 * 40, rel=1e-4))
