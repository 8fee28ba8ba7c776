"""Seeded random cases that are small enough to enumerate.

    well --compressor--> hub --pipe--> gate --valve--> town       the first pocket
                          |--pipe--> spur (--pipe--> tail)        the second pocket, or a roomy branch

Every junction but the well has demand, so that gas flows everywhere. A dear store in a pocket gives its
price a step between the well's price and the cost of shedding.
"""

from dataclasses import replace

import numpy as np
from ucgna.models import (
    Bid,
    Bus,
    Case,
    GasPlant,
    Junction,
    Line,
    Outage,
    Pipe,
    StartupCost,
    Station,
    Stock,
    Storage,
    Supply,
    SupplyStep,
    Unit,
    Zone,
)

HIGH_BAR, LOW_BAR = 70.0, 30.0


def tiny_case(
    seed, hours=1, congested=True, quadratic=False, pockets=1, reserve=None, lost_load=True, rival=False
):
    """A coupled case of 1 to 3 hours. Longer cases have fewer choices in each hour.

    `reserve=None` leaves it to the seed whether reserve is required. With `lost_load=False` power load
    cannot be shed, and there may be no valid schedule. `rival=True` adds a unit that bids just above the
    first plant, so that the follower often holds the gas price inside a kink.
    """
    rng = np.random.default_rng([seed, hours, pockets])
    bus_ids = ["a", "b", "c"][: rng.integers(2, 4)]
    places = ["town", "spur" if pockets == 2 else "gate", str(rng.choice(["gate", "spur", "hub"]))]
    bid_counts = {1: [2, rng.integers(1, 3), rng.integers(1, 3)][: rng.integers(2, 4)], 2: [2, 1]}
    units, plants = [], []
    for index, count in enumerate(bid_counts.get(hours, [1, 1])):
        unit = _unit(rng, f"gas{index + 1}", str(rng.choice(bus_ids)), count, rng.uniform(35, 65), "gas")
        curvature = rng.uniform(0.002, 0.008) * quadratic
        no_load = float(rng.choice([0.0, 25.0]))
        units.append(unit)
        plants.append(GasPlant(unit.id, places[index], rng.uniform(7, 10), curvature, no_load))
    peak = rng.uniform(0.65, 1.05) * sum(unit.max_mw for unit in units)
    oil = _unit(rng, "oil", bus_ids[-1], 2, rng.uniform(80, 130), "oil", size=peak)
    units.append(replace(oil, must_run=True, initially_on=True, initial_mw=None) if hours > 2 else oil)
    load = peak * rng.permutation(np.append(1.0, rng.uniform(0.55, 1.0, hours - 1)))
    buses = tuple(
        Bus(bus, tuple((share * load).tolist()), lost_load_usd_per_mwh=1000.0 if lost_load else None)
        for bus, share in zip(bus_ids, rng.dirichlet(np.full(len(bus_ids), 4.0)), strict=True)
    )
    lines = [Line("ab", "a", "b", rng.uniform(500, 1500), rng.uniform(0.3, 0.7) * peak)]
    if len(buses) == 3:
        lines += [Line("bc", "b", "c", rng.uniform(500, 1500)), Line("ac", "a", "c", rng.uniform(500, 1500))]
    drawn = rng.random() < 0.3
    reserve_mw = tuple((0.08 * load).tolist()) if (drawn if reserve is None else reserve) else ()
    power = Case(f"tiny-{seed}", hours, buses, tuple(units), tuple(lines), reserve_mw=reserve_mw)
    power = replace(power, gas_model="relaxed")  # the only model that the oracle enumerates
    case = _with_gas(rng, replace(power, plants=tuple(plants)), congested, pockets)
    return _with_rival(rng, case) if rival else case


def with_cold_snap(case, seed):
    """Bids, gas prices, supplies and arc limits by the hour, outages, and backup fuel at the first plant."""
    rng, hours = np.random.default_rng([seed, 12]), case.hours

    def swing():
        return rng.uniform(0.8, 1.2, hours)

    def times(value, factors):
        return tuple((value * factors).tolist())

    units = []
    for unit in case.units:
        factors, share = swing(), rng.choice([0.0, 0.6, 1.0, 1.0], hours)
        bids = tuple(replace(bid, usd_per_mwh=times(bid.usd_per_mwh, factors)) for bid in unit.bids)
        available = times(unit.max_mw, share) if rng.random() < 0.5 else ()
        units.append(replace(unit, bids=bids, available_mw=available))
    supplies = []
    for supply in case.supplies:
        price, size = swing(), swing() * (rng.random(hours) < (1 if supply.id == "field" else 0.6))
        steps = (
            SupplyStep(times(s.up_to_mmbtu_per_h, size), times(s.usd_per_mmbtu, price)) for s in supply.steps
        )
        supplies.append(replace(supply, steps=tuple(steps)))
    limits = tuple(rng.choice([0.0, 700.0, 9000.0, 9000.0], hours).tolist())
    return replace(
        case,
        units=tuple(units),
        supplies=tuple(supplies),
        valves=(replace(case.valves[0], max_mmbtu_per_h=limits), *case.valves[1:]),
        plants=(replace(case.plants[0], backup_usd_per_mwh=rng.uniform(60, 110)), *case.plants[1:]),
    )


def with_idle_junctions(case, seed):
    """Junctions with no demand, all in zones: a lateral to the last plant, and a few of these.

    A chain of two, a loop of two behind a regulator, one with two feeders, one with a dear supply of its own,
    and one that no gas can reach because its pipes lie beside the compressor.
    """
    rng = np.random.default_rng([seed, 9])
    zone_of = {junction.id: junction.zone for junction in case.junctions}
    last = case.plants[-1]
    zone_of["lateral"] = zone_of[last.junction]
    pipes, stations, supplies = [(last.junction, "lateral")], [], []
    for kind in rng.choice(["chain", "loop", "twice", "store", "beside"], 2, replace=False).tolist():
        root = str(rng.choice(["hub", "gate", "town", "spur"]))
        zone_of[kind] = zone_of["town"]
        if kind == "beside":
            pipes += [("well", kind), (kind, "hub")]
        elif kind == "loop":
            zone_of["back"] = zone_of["town"]
            stations += [(root, kind), (kind, "back"), ("back", kind)]
        else:
            pipes += [(root, kind)]
        if kind == "chain":
            zone_of["end"] = zone_of["town"]
            pipes += [(kind, "end")]
        elif kind == "twice":
            stations += [("gate" if root == "spur" else "spur", kind)]
        elif kind == "store":
            supplies += [Supply("idle-store", kind, (SupplyStep(100.0, rng.uniform(3, 12)),))]
    new = list(zone_of)[len(case.junctions) :]
    return replace(
        case,
        junctions=(*case.junctions, *(Junction(name, 10.0, HIGH_BAR, zone=zone_of[name]) for name in new)),
        pipes=(*case.pipes, *(Pipe(f"{a}>{b}", a, b, 1e-5) for a, b in pipes)),
        valves=(*case.valves, *(Station(f"{a}>{b}", a, b, 0.3, 1.0) for a, b in stations)),
        supplies=(*case.supplies, *supplies),
        plants=(*case.plants[:-1], replace(last, junction="lateral")),
    )


def with_line_pack(case, seed):
    """Pipes that hold some hours' flow, in a cycle or from given pressures. One may stay in steady state."""
    rng = np.random.default_rng([seed, 21])
    sizes = rng.uniform(2, 30, len(case.pipes)) * np.append(1, rng.random(len(case.pipes) - 1) < 0.7)
    pipes = [replace(p, line_pack_mmbtu_per_bar=size) for p, size in zip(case.pipes, sizes, strict=True)]
    junctions = case.junctions
    if rng.random() < 0.4:
        junctions = [replace(j, initial_pressure_bar=60.0 if j.id == "hub" else 42.0) for j in junctions]
    return replace(case, pipes=pipes, junctions=junctions)


def with_compressor_fuel(case, seed):
    share = np.random.default_rng([seed, 22]).uniform(0.005, 0.08)
    return replace(case, compressors=[replace(each, fuel_share=share) for each in case.compressors])


def with_gas_stock(case, seed):
    """An LNG tank in the first pocket, too small for every hour. It may get a cargo, or be refilled."""
    rng = np.random.default_rng([seed, 23])
    size = rng.uniform(150, 500)
    cargo = size * (rng.random(case.hours) < 0.3)
    tank = Stock("tank", rng.uniform(0.3, 1) * size, size, rng.choice([0, 0.2]) * size, cargo)
    step, injection = SupplyStep(size, rng.uniform(1, 5)), rng.choice([0, 0.5]) * size
    lng = Supply("lng", "town", (step,), stock="tank", max_injection_mmbtu_per_h=injection)
    return replace(case, stocks=(*case.stocks, tank), supplies=(*case.supplies, lng))


def with_oil_stock(case, seed):
    """The first plant has backup fuel for about an hour. The second may have a daily quantity of gas."""
    rng = np.random.default_rng([seed, 24])
    units, stocks = list(case.units), list(case.stocks)
    for row, name in enumerate(["oil-tank", "quantity"][: rng.integers(1, 3)]):
        units[row] = replace(units[row], stock=name, stock_mmbtu_per_mwh=10.0)
        stocks.append(Stock(name, rng.uniform(0.5, 1.2) * 10 * units[row].max_mw))
    first = replace(case.plants[0], backup_usd_per_mwh=rng.uniform(50, 85))
    return replace(case, units=units, stocks=stocks, plants=(first, *case.plants[1:]))


def with_storage(case, seed):
    rng = np.random.default_rng([seed, 25])
    mw, bus = rng.uniform(15, 50), str(rng.choice([bus.id for bus in case.buses]))
    initial, final = rng.choice([0, 0.5, 1]) * mw, rng.choice([None, 0.0])
    battery = Storage("battery", bus, mw, mw, 1.5 * mw, initial, final, *rng.choice([0.85, 0.95, 1.0], 2))
    return replace(case, storages=(*case.storages, battery))


def with_outages(case, seed):
    """Two components are out for an hour or more."""
    rng = np.random.default_rng([seed, 26])
    choices = [("line", "ab"), ("unit", "gas1"), ("pipe", "to-spur"), ("valve", "regulator")]
    choices += [("compressor", "booster"), ("supply", case.supplies[-1].id)]
    outages = [
        Outage(*choices[row], *np.sort(rng.integers(1, case.hours + 1, 2)))
        for row in rng.choice(len(choices), 2, replace=False)
    ]
    return replace(case, outages=(*case.outages, *outages))


VARIANTS = {
    "line_pack": with_line_pack,
    "compressor_fuel": with_compressor_fuel,
    "gas_stock": with_gas_stock,
    "oil_stock": with_oil_stock,
    "storage": with_storage,
    "outages": with_outages,
}
"""Each takes a tiny case and a seed. They can be combined."""


def _with_rival(rng, case):
    """At alpha 0.99 the follower prefers the rival to the first plant from a gas price near its top cap."""
    plant, *others = case.units
    price = plant.bids[-1].usd_per_mwh
    offer = Bid(rng.uniform(0.8, 1.5) * plant.max_mw, price * (1 + rng.uniform(0.6, 1.1) / 99))
    rival = Unit("rival", plant.bus, (offer,), initially_on=True, must_run=True, fuel="coal")
    # A short first bid puts the pipeline's limit inside the top one.
    first = replace(plant.bids[0], up_to_mw=1.05 * plant.min_mw)
    plant = replace(plant, bids=(first, plant.bids[-1]), no_load_usd_per_h=0.0, startup_costs=())
    return replace(case, units=(plant, *others, rival))


def _unit(rng, name, bus, bid_count, price, fuel, size=None):
    size = size or rng.uniform(60, 140)
    tops = [rng.uniform(0.45, 0.7) * size, size][-bid_count:]
    prices = [price, price * rng.uniform(1.15, 1.9)][:bid_count]
    least = rng.uniform(0.1, 0.35) * size * (0.3 if fuel == "oil" else 1.0)
    ramp = rng.uniform(0.3, 0.7) * size if rng.random() < 0.6 else None
    start = rng.uniform(50, 600)
    was_on = bool(rng.random() < 0.4)
    min_up, min_down = (int(hours) for hours in rng.integers(1, 3, 2))
    # A gas plant is always free to be off, and the oil unit to be on, so that a valid schedule exists.
    initial_hours = int(rng.integers(2 if was_on == (fuel == "gas") else 1, 5))
    initial_mw = (least + rng.uniform(0, 0.25) * size) * was_on if rng.random() < 0.4 else None
    return Unit(
        name,
        bus,
        tuple(Bid(top, usd) for top, usd in zip(tops, prices, strict=True)),
        min_mw=least,
        no_load_usd_per_h=rng.uniform(20, 250),
        startup_costs=(StartupCost(1, start), StartupCost(3, 1.8 * start)),
        min_up_hours=min_up,
        min_down_hours=min_down,
        ramp_up_mw_per_h=ramp,
        ramp_down_mw_per_h=ramp,
        startup_limit_mw=rng.uniform(0.6, 0.95) * size if rng.random() < 0.4 else None,
        initially_on=was_on,
        initial_hours=initial_hours,
        initial_mw=initial_mw,
        fuel=fuel,
    )


def _with_gas(rng, case, congested, pockets):
    names = ["well", "hub", "gate", "town", "spur", "tail"][: rng.integers(5, 7)]
    branches = {"gate": ["gate", "town"], "spur": names[4:]}
    zones = dict.fromkeys(names, "east")
    if rng.random() < 0.6:
        west = ["well", "hub"] + (branches["spur"] if rng.random() < 0.5 else [])
        zones |= dict.fromkeys(west, "west")
    demand = {name: rng.uniform(150, 450) * rng.uniform(0.85, 1.0, case.hours) for name in names[1:]}
    junctions = [Junction("well", 40.0, 55.0, zone=zones["well"])]
    junctions += [Junction(n, LOW_BAR, HIGH_BAR, tuple(demand[n].tolist()), zone=zones[n]) for n in names[1:]]
    price = rng.uniform(2.2, 3.2)
    steps = (SupplyStep(rng.uniform(1500, 3000), price), SupplyStep(20_000.0, 1.15 * price))
    supplies, pipes = [Supply("field", "well", steps)], []
    for index, (head, members) in enumerate(branches.items()):
        burn = sum(
            plant.heat_rate_mmbtu_per_mwh * unit.max_mw
            for plant, unit in zip(case.plants, case.units, strict=False)
            if plant.junction in members
        )
        share, has_store = rng.uniform(0.25, 0.85), rng.random() < 0.6
        store = SupplyStep(rng.uniform(0.1, 0.4) * burn, rng.uniform(5, 16))
        tight = congested and index < pockets
        capacity = sum(demand[name].max() for name in members) + (share * burn if tight else 3 * burn + 500)
        pipes.append(Pipe(f"to-{head}", "hub", head, float((HIGH_BAR**2 - LOW_BAR**2) / capacity**2)))
        if tight and has_store:
            supplies.append(Supply(f"{head}-store", members[-1], (store,)))
    if "tail" in names:
        pipes.append(Pipe("to-tail", "spur", "tail", float(rng.uniform(50, 400) / demand["tail"].max() ** 2)))
    return replace(
        case,
        junctions=tuple(junctions),
        pipes=tuple(pipes),
        compressors=(Station("booster", "well", "hub", 1.0, 1.5),),
        valves=(Station("regulator", "gate", "town", 0.5, 1.0),),
        supplies=tuple(supplies),
        zones=tuple(Zone(zone) for zone in sorted(set(zones.values()))),
    )
