from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from fixtures.result_cases import DEMO_RESULT, town
from ucgna.benders import load_result, solve
from ucgna.cli.solving import show_result
from ucgna.models import Junction, Pipe, Supply, SupplyStep
from ucgna.results.table_figures import pipe_loading


def tables(case):
    return solve(case, time_limit=20, threads=1).tables()


def in_series(store):
    """Two pipes that each carry 2,000 mmBtu/h alone, and 2,000 / √2 together, to a town that takes 1,900."""
    case = town(store=store).stressed(gas=9)
    pipes = (Pipe("upper", "well", "middle", 1e-3), Pipe("lower", "middle", "town", 1e-3))
    return replace(case, junctions=(*case.junctions, Junction("middle", 30, 70)), pipes=pipes)


def test_a_plants_earnings_worked_out_on_paper():
    # Oil sets the price at 100 $/MWh, and the plant's 120 MW burn 1,200 mmBtu at $2.
    plant = tables(town(pipe=2000).stressed(power=1.5))["plants"].loc["gas", 1]
    assert plant["fuel_in_use"] == "gas"
    assert plant[["revenue_usd", "fuel_bill_usd", "profit_usd"]].tolist() == pytest.approx(
        [12_000, 2400, 9600]
    )


def test_a_plant_that_is_off_earns_nothing_and_sets_no_cap():
    found = tables(town())
    assert found["plants"].loc["gas", 1][["fuel_in_use", "profit_usd"]].tolist() == ["off", 0]
    assert found["zones"][["lowest_cap", "lowest_cap_unit", "headroom_mmbtu_per_h"]].isna().all(axis=None)


@pytest.mark.parametrize(
    ("store", "room"),
    [
        (20.0, 1000),  # the pipe fills, and the store is dearer than the cap of 3
        (2.5, 3000),  # the store is cheap enough, until it is empty too
        (None, 1000),
    ],
)
def test_headroom_ends_where_the_price_passes_the_cap(store, room):
    zone = tables(town(pipe=2000, store=store))["zones"].loc["town", 1]
    assert zone[["lowest_cap", "lowest_cap_unit", "headroom_junction"]].tolist() == [3, "gas", "town"]
    assert zone["headroom_mmbtu_per_h"] == pytest.approx(room, rel=1e-6)


def test_headroom_follows_the_zones_mean_price_not_the_junctions():
    # With the well in the zone at $2, the town's own price may reach 4: the store's first step fits.
    case = town(pipe=2000)
    store = Supply("store", "town", (SupplyStep(500, 3.5), SupplyStep(2000, 4.5)))
    junctions = [replace(junction, zone="town") for junction in case.junctions]
    zones = tables(replace(case, junctions=junctions, supplies=(case.supplies[0], store)))["zones"]
    assert 1500 * 0.998 <= zones["headroom_mmbtu_per_h"].item() <= 1500.1


def test_headroom_ends_where_no_more_gas_can_be_delivered():
    case = town(pipe=1200, store=None)
    junctions = [replace(junction, shed_usd_per_mmbtu=None) for junction in case.junctions]
    assert tables(replace(case, junctions=junctions))["zones"][
        "headroom_mmbtu_per_h"
    ].item() == pytest.approx(200)


def test_pipes_in_series_limit_below_their_capacity():
    pipes = tables(in_series(store=2.5))["pipes"]
    assert pipes["loading"].tolist() == pytest.approx([0.5**0.5] * 2, rel=1e-5)
    assert pipes["limiting"].all() and pipes["price_rise"].sum() == pytest.approx(0.5, abs=1e-4)


def test_a_pipe_that_is_nearly_full_does_not_limit():
    pipe = tables(town(pipe=1010))["pipes"].loc["main", 1]
    assert (pipe["loading"], pipe["limiting"]) == (pytest.approx(1100 / 1110), False)


def test_a_pipes_capacity_follows_its_hourly_limit():
    result = solve(town(pipe=2000, hours=2), time_limit=20, threads=1)
    pipes = [replace(result.case.pipes[0], max_mmbtu_per_h=(1100, 1e9))]
    found = pipe_loading(replace(result.case, pipes=pipes), result.schedule)
    np.testing.assert_allclose(found["capacity_mmbtu_per_h"], [[1100, 20_000]])
    assert found["limiting"].tolist() == [[True, False]]


@pytest.mark.parametrize("file", [DEMO_RESULT, Path(__file__).parents[1] / "released/5e5821d/result.json"])
def test_a_released_file_gives_every_table(file):
    found = load_result(file).tables()
    zones = found["zones"]
    assert zones["headroom_mmbtu_per_h"].notna().tolist() == zones["lowest_cap"].notna().tolist()
    assert zones["headroom_mmbtu_per_h"].max() > 0 and found["plants"]["revenue_usd"].max() > 0
    assert found["pipes"]["loading"].between(0, 1).all() and "time" not in zones


def test_times_and_backup_fuel_are_shown(tmp_path, capsys):
    result = solve(town(pipe=2000, hours=2).stressed(power=1.5), time_limit=20, threads=1)
    plants = [replace(result.case.plants[0], backup_usd_per_mwh=80.0)]
    first = np.array([[1, 0]])
    switched = {name: getattr(result.schedule, name) * first for name in ("marginal_bid", "burn_mmbtu_per_h")}
    result = replace(
        result,
        case=replace(result.case, plants=plants, start="2014-01-07T23:00-05:00"),
        schedule=replace(result.schedule, **switched),
    )
    result.save_csv(tmp_path)
    table = pd.read_csv(tmp_path / "plants.csv")
    assert table["time"].tolist() == ["2014-01-07 23:00:00-05:00", "2014-01-08 00:00:00-05:00"]
    assert table[["fuel_in_use", "fuel_bill_usd"]].to_numpy().tolist() == [["gas", 2400], ["backup", 9600]]
    assert all(words in result._repr_html_() for words in ("2014-01-08 00:00", "backup fuel"))
    show_result(result)
    said = capsys.readouterr().out
    assert "On backup fuel\n  gas: hour 2" in said and "2014-01-07  23:00  00:00" in said
