"""What the kinds refuse and warn of, their format versions, and cases that are cut or varied."""

import importlib.util
import re
from dataclasses import replace
from pathlib import Path

import pytest
from engine import one_bus, one_well, unit
from tiny import VARIANTS, tiny_case
from ucgna.models import Bus, InputError, Line, Outage, Stock, Storage, load_case, save_case, validate
from ucgna.models.structure import TABLES
from ucgna.models.validation.plausibility import doubts

DOCS = Path(__file__).parents[3] / "docs"
PLAIN = tiny_case(0, hours=3)
FULL = PLAIN
for vary in VARIANTS.values():
    FULL = vary(FULL, 0)
FULL = replace(
    FULL,
    junctions=[replace(junction, initial_pressure_bar=45.0) for junction in FULL.junctions],
    stocks=[Stock("tank", 100, 400), *FULL.stocks[1:]],
    supplies=[replace(supply, max_injection_mmbtu_per_h=0.0) for supply in FULL.supplies],
    storages=[Storage("battery", "a", 10, 10, 100)],
    outages=[Outage("line", "ab", 2, 3)],
)


def changed(table, **fields):
    first, *rest = getattr(FULL, table)
    return replace(FULL, **{table: [replace(first, **fields), *rest]})


@pytest.mark.parametrize(
    ("table", "fields", "text"),
    [
        ("stocks", {"initial_mmbtu": 500}, "stock 'tank', initial_mmbtu: 500 is above max_mmbtu, 400"),
        ("stocks", {"initial_mmbtu": -1}, "initial_mmbtu: is -1. Remedy: give 0 or more"),
        ("stocks", {"final_mmbtu": 500}, "final_mmbtu: 500 is above max_mmbtu, 400"),
        ("stocks", {"final_mmbtu": 300, "delivery_mmbtu": (0, 50, 0)}, "Remedy: give at most 150, or add a"),
        ("stocks", {"delivery_mmbtu": (0, -5, 0)}, "delivery_mmbtu: is -5 in hour 2"),
        ("stocks", {"delivery_mmbtu": (0, 5), "final_mmbtu": 1}, "has 2 values for 3 hours"),
        ("supplies", {"stock": "tnak"}, "stock: 'tnak' is unknown. Remedy: name one of the stocks"),
        ("supplies", {"max_injection_mmbtu_per_h": 5}, "is given without a stock"),
        ("supplies", {"stock": "oil-tank"}, "serves both unit 'gas1' and supply 'field'"),
        ("units", {"stock": None, "stock_mmbtu_per_mwh": None}, "stock 'oil-tank': nothing draws on it"),
        ("units", {"stock_mmbtu_per_mwh": None}, "unit 'gas1', stock_mmbtu_per_mwh: is missing"),
        ("storages", {"initial_mwh": 101}, "storage 'battery', initial_mwh: 101 is above max_mwh, 100"),
        ("storages", {"final_mwh": 31}, "31 cannot be reached: charging in every hour gives 30"),
        ("storages", {"charge_efficiency": 90}, "not a percentage"),
        ("storages", {"discharge_efficiency": 0}, "discharge_efficiency: is 0"),
        ("storages", {"bus": "x"}, "bus: 'x' is unknown"),
        ("junctions", {"initial_pressure_bar": 80}, "80 is outside the pressure limits, 40 to 55"),
        ("pipes", {"line_pack_mmbtu_per_bar": -1}, "line_pack_mmbtu_per_bar: is -1"),
        ("compressors", {"fuel_share": 2}, "not a percentage"),
        ("valves", {"fuel_share": 0.1}, "a valve burns no fuel"),
        ("outages", {"kind": "cable"}, "outages no. 1, kind: 'cable' is unknown"),
        ("outages", {"component": "gas1"}, "Remedy: name one of the lines, or give the kind unit"),
        ("outages", {"last_hour": 4}, "outages no. 1, last_hour: 4 is past the last hour"),
        ("outages", {"first_hour": 0}, "counted from 1"),
        ("outages", {"last_hour": 1}, "first_hour: 2 is above last_hour, 1"),
        ("outages", {"shut": True}, "a line cannot be shut"),
    ],
)
def test_one_mistake_is_one_fault(table, fields, text):
    with pytest.raises(InputError, match=re.escape(text)) as refusal:
        validate(changed(table, **fields))
    assert len(refusal.value.faults) == 1


def test_initial_pressures_are_given_at_all_ends_or_none():
    junctions = [replace(j, initial_pressure_bar=None) if j.id == "gate" else j for j in FULL.junctions]
    with pytest.raises(InputError, match="junction 'gate', initial_pressure_bar: is missing"):
        validate(replace(FULL, junctions=junctions))


@pytest.mark.parametrize("name", ["case.json", "case.xlsx", "case"])
def test_every_kind_is_saved_and_loaded(name, tmp_path):
    case = changed("stocks", max_mmbtu=(400, 0, 400), delivery_mmbtu=(0, 0, 70))
    save_case(case, tmp_path / name)
    assert load_case(tmp_path / name) == case


def test_fewer_hours_cut_deliveries_and_outages_and_keep_the_end_levels_in_reach():
    case = changed("stocks", final_mmbtu=250, delivery_mmbtu=(10, 0, 200))
    case = replace(case, storages=[Storage("battery", "a", 10, 10, 100, final_mwh=25)])
    two, one = case.with_hours(2), case.with_hours(1)
    assert two.stocks[0] == Stock("tank", 100, 400, 50, (10, 0))
    assert (two.storages[0].final_mwh, one.storages[0].final_mwh) == (15, 5)
    assert (two.outages, one.outages) == ((Outage("line", "ab", 2, 2),), ())
    assert changed("stocks", final_mmbtu=80).with_hours(1).stocks[0].final_mmbtu == 80
    repeated = replace(one, outages=[Outage("line", "ab", 1, 1)]).with_hours(4)
    assert repeated.is_out("lines")[0].all()
    for each in (two, one, repeated):
        validate(each)


def test_stress_leaves_what_is_stored_and_without_gas_keeps_only_the_power_side():
    case = replace(FULL, outages=[*FULL.outages, Outage("pipe", "to-gate")])
    stressed, power = case.stressed(2, 2), case.without_gas()
    assert (stressed.stocks, stressed.storages, stressed.outages) == (
        case.stocks,
        case.storages,
        case.outages,
    )
    validate(power)
    assert (power.storages, power.outages, power.units[0].stock) == (FULL.storages, FULL.outages, None)
    assert {"tank", "oil-tank"}.isdisjoint(stock.id for stock in power.stocks)


def test_values_that_mean_something_else_are_warned_of():
    flexible = unit("flex", 50, top=0, min_mw=-10)
    (warning,) = doubts(one_bus([20], unit("g", 10), flexible))
    assert warning.endswith("give no_load_usd_per_h -500 for unit flex")
    assert not list(doubts(one_bus([20], unit("g", 10), replace(flexible, no_load_usd_per_h=-500))))

    case = one_well([20], unit("gas", 40))
    assert not list(doubts(case))
    (warning,) = doubts(replace(case, plants=[replace(case.plants[0], heat_rate_mmbtu_per_mwh=0.55)]))
    assert "below 3.412" in warning
    (warning,) = doubts(replace(case, buses=[*case.buses, Bus("b")], lines=[Line("tie", "a", "b", 100, 0)]))
    assert "limit_mw is 0 for line tie" in warning
    (warning,) = doubts(replace(case, junctions=[replace(case.junctions[0], initial_pressure_bar=50)]))
    assert "no pipe has line pack" in warning


def test_the_manual_s_field_tables_and_the_schema_are_those_of_the_fields():
    spec = importlib.util.spec_from_file_location("make_fields", DOCS / "make_fields.py")
    spec.loader.exec_module(maker := importlib.util.module_from_spec(spec))
    for path, text in maker.generated().items():
        assert path.read_text(encoding="utf-8") == text, "run `python docs/make_fields.py`"
    shown = re.findall(r"<!-- fields: (\S+) -->", (DOCS / "case-format.md").read_text(encoding="utf-8"))
    assert {TABLES[name] for name in shown if name in TABLES} == set(TABLES.values())
