"""Each marginal value is what raising that limit a little does to the costs."""

from dataclasses import replace

import numpy as np
import pytest
from engine import one_well, unit
from tiny import VARIANTS, tiny_case
from ucgna.models import Bus, Case, GasPlant, Junction, Line, Pipe, Station, Stock, Supply, SupplyStep, Zone
from ucgna.models.components import by_hour
from ucgna.results.verdict import evaluate_commitment

TABLES = {"supply": "supplies"}


def all_on(case, alpha=0.99, seconds=0):
    on = np.ones((len(case.units), case.hours), dtype=np.int64)
    units = {each.id: each for each in case.units}
    bids = [[len(units[plant.unit].bids)] * case.hours for plant in case.plants]
    bids = np.array(bids, dtype=np.int64).reshape(-1, case.hours)
    return evaluate_commitment(case, on, bids, alpha, seconds=seconds)


def raised(result, kind, component, limit, hour, by):
    """The case with more of a limit: in this hour if it can vary, and else in all."""
    case, table = result.case, TABLES.get(kind, kind + "s")
    parts = list(getattr(case, table))
    row = [part.id for part in parts].index(component)
    part = parts[row]

    def more(value):
        return np.array(by_hour(value, case.hours)) + by * (np.arange(case.hours) == hour - 1)

    if limit == "friction":
        flow = abs(result.schedule.pipe_mmbtu_per_h[row, hour - 1])
        changes = {"resistance_bar2_h2_per_mmbtu2": part.resistance_bar2_h2_per_mmbtu2 / (1 + by / flow) ** 2}
    elif limit == "up_to_mmbtu_per_h":
        *steps, last = part.steps
        changes = {"steps": (*steps, replace(last, up_to_mmbtu_per_h=more(last.up_to_mmbtu_per_h)))}
    elif limit in ("limit_mw", "ratio_max"):
        changes = {limit: getattr(part, limit) + by * (0.01 if limit == "ratio_max" else 1)}
    else:
        changes = {limit: more(getattr(part, limit) or 0.0)}
    parts[row] = replace(part, **changes)
    return replace(case, **{table: parts})


def assert_as_nudged(result, limits=None, by=0.02):
    """Returns the kinds and limits that have a value."""
    values, before = result.marginal_values().dropna(), result.schedule.costs
    for place, row in values.iterrows():
        if limits is None or place[2] in limits:
            after = all_on(raised(result, *place, by), result.alpha).schedule.costs
            nudged = (before.power - after.power) / by, (before.gas - after.gas) / by
            assert (row.power_usd, row.gas_usd) == pytest.approx(nudged, rel=5e-3, abs=0.05), place
            assert row.value_usd == pytest.approx(sum(nudged), rel=5e-3, abs=0.1)
    return {(kind, limit) for kind, _, limit, _ in values.index[values.value_usd.abs() > 0.1]}


def every_limit_binds():
    """Four towns shed gas, each behind another limit. A line and an oil tank hold back cheap power."""
    oil = unit("oil", 20.0, stock="tank", stock_mmbtu_per_mwh=10.0)
    case = one_well([10.0], unit("gas", 30.0), oil, unit("peaker", 90.0, 200.0, "b"), steps=((9000.0, 2.0),))
    well, lng = case.junctions[0], replace(case.supplies[0], id="lng", junction="port")
    towns = [Junction(name, 30, 70, (900.0,)) for name in ("rough", "narrow", "high", "far")]
    return replace(
        case,
        buses=(*case.buses, Bus("b", (150.0,))),
        lines=(Line("ab", "a", "b", 1000.0, 60.0),),
        stocks=(Stock("tank", 300.0),),
        junctions=(
            replace(well, pressure_max_bar=50),
            *towns,
            Junction("outlet", 30, 70),
            Junction("port", 30, 70, (9500.0,)),
        ),
        pipes=(
            Pipe("rough", "j", "rough", 0.01),
            Pipe("narrow", "j", "narrow", 1e-4, 500.0),
            Pipe("on", "outlet", "high", 0.01),
        ),
        compressors=(Station("weak", "j", "outlet", 1.0, 1.2), Station("small", "j", "far", 1.0, 1.2, 400.0)),
        supplies=(*case.supplies, lng),
    )


@pytest.mark.parametrize("alpha", [0.6, 0.999])
def test_each_kind_of_limit_is_worth_what_nudging_it_saves_at_any_alpha(alpha):
    result = all_on(every_limit_binds(), alpha)
    assert len(assert_as_nudged(result)) == 7
    values = result.marginal_values()
    assert values.loc["line", "ab", "limit_mw", 1].tolist() == [40, 60, -20, "MW"]
    assert values.loc["pipe", "narrow", "max_mmbtu_per_h", 1].value_usd == 128
    assert values.loc["pipe", "narrow", "friction", 1].value_usd == 0


def test_gas_that_limits_a_plant_is_worth_the_power_that_it_saves_and_not_its_weighted_price():
    result = all_on(one_well([80.0], unit("gas", 30.0), unit("oil", 100.0), steps=((500.0, 2.0),)))
    assert result.status == "invalid" and result.schedule.gas_price[0, 0] == pytest.approx(100 / 10)
    assert result.marginal_values().iloc[0].tolist() == [7 - 2, 7, -2, "mmBtu/h"]


def test_one_of_two_full_pipes_in_series_is_worth_nothing_alone():
    case = one_well([10.0], unit("gas", 30.0), steps=((5000.0, 2.0),))
    junctions = *case.junctions, Junction("mid", 30, 70), Junction("town", 30, 70, (900.0,))
    pipes = Pipe("1", "j", "mid", 0.0, 500.0), Pipe("2", "mid", "town", 0.0, 500.0)
    result = all_on(replace(case, junctions=junctions, pipes=pipes))
    assert assert_as_nudged(result) == set() and result.schedule.gas_price[2, 0] == pytest.approx(130)
    shut = all_on(replace(result.case, pipes=(replace(pipes[0], max_mmbtu_per_h=0.0), pipes[1])))
    assert shut.marginal_values().loc["pipe", "1"].value_usd.isna().all()


def test_values_by_hour_hold_where_line_pack_stocks_and_a_battery_link_the_hours():
    found = set()
    for seed in range(4):
        case = tiny_case(seed, quadratic=seed == 1)
        for name in ("line_pack", "compressor_fuel", "gas_stock", "storage"):
            case = VARIANTS[name](case, seed)
        if (result := all_on(case)).schedule is not None:
            found |= assert_as_nudged(result, ("delivery_mmbtu", "up_to_mmbtu_per_h", "max_mmbtu_per_h"))
    assert ("stock", "delivery_mmbtu") in found


def test_more_of_a_supply_that_is_empty_in_an_hour_is_worth_what_it_would_replace():
    case = one_well([10.0, 10.0], unit("gas", 150.0), steps=((9000.0, 12.0),))
    cheap = Supply("cheap", "port", (SupplyStep((0.0, 50.0), 3.0),))
    case = replace(
        case,
        junctions=(*case.junctions, Junction("port", 30, 70)),
        valves=(Station("v", "port", "j", 0.0, 1.0),),
        supplies=(*case.supplies, cheap),
    )
    assert all_on(case).marginal_values().loc["supply", "cheap"].value_usd.tolist() == [9, 9]


def indifferent_plant(model, seed=None):
    """The plant burns until friction in its lateral makes it as dear as oil."""
    bid, trunk, lateral = 89.4949495, 2.5e-4, 7.5e-4
    if seed is not None:
        rng = np.random.default_rng(seed)
        bid, trunk, lateral = rng.uniform(89.2, 89.6), *rng.uniform(0.7, 1.4, 2) * (trunk, lateral)
    return Case(
        "curved",
        1,
        buses=(Bus("a", (150.0,)),),
        units=(unit("gas", bid, 150.0), unit("oil", 90.0, 400.0)),
        junctions=(
            Junction("well", 30, 50),
            Junction("head", 30, 70),
            Junction("city", 30, 70, (5000.0,)),
            Junction("end", 30, 70, zone="z"),
        ),
        pipes=(Pipe("trunk", "head", "city", trunk), Pipe("lateral", "city", "end", lateral)),
        compressors=(Station("c", "well", "head", 1.0, 1.35),),
        supplies=(
            Supply("field", "well", (SupplyStep(9000, 2),)),
            Supply("lng", "city", (SupplyStep(500, 2.5), SupplyStep(9000, 4))),
        ),
        zones=(Zone("z"),),
        plants=(GasPlant("gas", "end", 10.0, 0.01 * ((seed or 0) % 2)),),
        gas_model=model,
    )


@pytest.mark.parametrize("model", ["real", "relaxed"])
def test_the_split_between_power_and_gas_follows_the_curvature(model):
    row = all_on(indifferent_plant(model)).marginal_values().loc["compressor", "c", "ratio_max", 1]
    assert (row.power_usd, row.gas_usd) == pytest.approx((0.29, 45.2), abs=0.05)
    for seed in range(4):
        result = all_on(indifferent_plant(model, seed))
        for place, row in result.marginal_values().iterrows():
            by = 0.1 if place[2] == "ratio_max" else 3.0
            less, more = (all_on(raised(result, *place, step)).schedule.costs for step in (-by, by))
            nudged = (less.power - more.power) / (2 * by), (less.gas - more.gas) / (2 * by)
            assert (row.power_usd, row.gas_usd) == pytest.approx(nudged, rel=0.02, abs=0.05), (seed, place)


def meshed(seed):
    """Two loops, with pipes drawn either way round, and in some a compressor that runs backward."""
    rng, back = np.random.default_rng(seed), seed % 3 == 0
    towns = [Junction(name, 30, 70, (rng.uniform(300, 1500),), zone="z") for name in "abc"]
    pipes = [
        Pipe(ends, *ends[:: rng.choice([1, -1])], rng.uniform(2e-4, 2e-3), rng.choice([700, 5000]))
        for ends in ("ha", "hb", "ab", "bc", "ac")
    ]
    return replace(
        indifferent_plant("real", seed),
        junctions=(Junction("w", 30, 50), Junction("h", 30, 70), *towns),
        pipes=pipes,
        compressors=(Station("k", *("hw" if back else "wh"), 1, 1.3, fuel_share=0.02, reversible=back),),
        supplies=(Supply("field", "w", (SupplyStep(9000, 2),)), Supply("lng", "c", (SupplyStep(900, 9),))),
        plants=(GasPlant("gas", "b", 10.0, 0.01 * (seed % 2)),),
    )


def test_values_hold_on_real_meshes_where_a_wider_pipe_can_cost_money():
    values = []
    for seed in range(3):
        result = all_on(meshed(seed))
        assert_as_nudged(result, by=0.1)
        values += result.marginal_values().value_usd.tolist()
    assert min(values) < -1 < 1 < max(values)
