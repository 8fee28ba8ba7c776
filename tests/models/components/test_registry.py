"""A registered kind works in every layer, with no other edit."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from engine import one_bus, one_well, unit
from toys import ToyBattery, ToyGasStore, registered
from ucgna.benders import load_result, solve
from ucgna.models import InputError, check, load_case, register, save_case, unregister, validate


@pytest.fixture(autouse=True)
def toys():
    with registered():
        yield


def with_battery():
    """The battery carries 40 MWh into the peak, so the dear unit stays off: 0.99 * 190 * 10."""
    units = unit("cheap", 10), unit("dear", 50, no_load_usd_per_h=5000)
    return one_bus([50, 140], *units, toy_batteries=[ToyBattery("b", "a", 50, 50)])


def with_gas_store(initial=0.0):
    """The store keeps both hours on the $2 step, under the cap of $3: 0.99 * 90 * 30 + 0.01 * 900 * 2."""
    store = ToyGasStore("s", "j", 400 + initial, initial)
    return one_well([10, 80], unit("gas", 30), unit("oil", 50), toy_gas_stores=[store])


@pytest.mark.parametrize("strategy", ["default", "paper", "monolithic"])
@pytest.mark.parametrize(("make", "optimum"), [(with_battery, 1881), (with_gas_store, 2691)])
def test_every_strategy_finds_the_optimum_worked_out_by_hand(make, optimum, strategy):
    result = solve(make(), strategy=strategy, threads=1)
    assert result.status == ("converged" if result.assumptions else "optimal")
    assert result.objective == pytest.approx(optimum)
    assert check(make(), result.schedule) == []


def test_a_registered_kind_may_set_a_price_below_every_supply_s():
    result = solve(with_gas_store(initial=1000.0), threads=1)
    assert result.schedule.gas_price == pytest.approx(np.zeros((1, 2)), abs=1e-4)
    assert check(result.case, result.schedule) == []


@pytest.mark.parametrize("name", ["case.json", "case.xlsx", "case"])
def test_a_case_is_saved_and_loaded(name, tmp_path):
    case = replace(with_gas_store(), toy_batteries=with_battery().toy_batteries)
    save_case(case, tmp_path / name)
    assert load_case(tmp_path / name) == case == pickle.loads(pickle.dumps(case))


@pytest.mark.parametrize(("make", "figure"), [(with_battery, "toy_mw"), (with_gas_store, "toy_mmbtu_per_h")])
def test_a_result_keeps_its_figures_and_the_checker_reads_them(make, figure, tmp_path):
    solve(make(), threads=1).save(tmp_path / "result.json")
    result = load_result(tmp_path / "result.json")
    schedule = result.schedule
    assert check(result.case, schedule) == []
    doctored = replace(schedule, custom={**schedule.custom, figure: -schedule.figure(figure)})
    assert "toy_level" in {violation.rule for violation in check(result.case, doctored)}


def test_its_fields_and_its_own_rules_are_validated():
    stores = [ToyGasStore("s", "j", 10, 20)]
    case = replace(with_gas_store(), toy_batteries=[ToyBattery("b", "x", -1, 5)], toy_gas_stores=stores)
    with pytest.raises(InputError) as refusal:
        validate(case)
    assert [f"{fault.place}: {fault.problem}" for fault in refusal.value.faults] == [
        "toy battery 'b', max_mw: is -1",
        "toy battery 'b', bus: 'x' is unknown",
        "toy gas store 's', initial_mmbtu: is above max_mmbtu",
    ]


def test_a_varied_case_keeps_it_on_its_own_side():
    case = replace(with_gas_store(), toy_batteries=with_battery().toy_batteries)
    assert case.stressed(2, 2).with_hours(1).custom == case.custom
    power = case.without_gas()
    assert (power.toy_batteries, power.toy_gas_stores) == (case.toy_batteries, ())


def test_the_registry_refuses_what_would_break_a_case():
    for table in ("units", "hours", "stressed", "two words"):
        with pytest.raises(ValueError, match="cannot name a new table"):
            register(table, ToyBattery)
    with pytest.raises(TypeError, match="extends Component"):
        register("others", dict)
    with pytest.raises(ValueError, match="was not registered"):
        unregister("units")
    with pytest.raises(TypeError, match="toy_batterys"):
        replace(with_battery(), toy_batterys=[])


def test_a_case_whose_kind_is_no_longer_registered_is_refused():
    case = with_battery()
    unregister("toy_batteries")
    try:
        with pytest.raises(InputError, match="toy_batteries: is not a registered table"):
            validate(case)
    finally:
        register("toy_batteries", ToyBattery)
