"""Seeded cases, small enough to enumerate, whose networks are built to break cuts."""

from dataclasses import replace

import numpy as np
from tiny import tiny_case
from ucgna.models import (
    Bid,
    Bus,
    Case,
    GasPlant,
    Junction,
    Line,
    Pipe,
    Station,
    Supply,
    SupplyStep,
    Unit,
    Zone,
)


def throttled_case(seed):
    """well --trunk--> city --lateral--> end.

    Burning at the end throttles the trunk, so that the well's price falls.
    """
    rng = np.random.default_rng([seed, 1])

    def near(value, share=0.03):
        return float(value * rng.uniform(1 - share, 1 + share))

    junctions = (
        Junction("well", 30, 70, zone="west"),
        Junction("city", 30, 70, (5000.0,)),
        Junction("end", 30, 70, zone="east"),
    )
    units = (
        Unit("cheap", "a", (Bid(100.0, near(32, 0.3)),), min_mw=near(70, 0.4)),
        Unit("far", "a", (Bid(100.0, near(100, 0.2)),), min_mw=near(97)),
        Unit("other", "a", (Bid(10.0, near(40, 0.4)), Bid(20.0, near(75, 0.2))), min_mw=5.0),
        Unit("oil", "a", (Bid(near(180, 0.3), near(90, 0.2)),)),
    )
    return Case(
        f"throttled-{seed}",
        1,
        (Bus("a", (near(205),), lost_load_usd_per_mwh=1000.0 if seed % 3 else None),),
        units,
        junctions=junctions,
        pipes=(Pipe("trunk", "well", "city", near(2.5e-4)), Pipe("lateral", "city", "end", near(7.5e-4))),
        gas_model="relaxed",
        supplies=(
            Supply("field", "well", (SupplyStep(near(4800), 2.0), SupplyStep(9000.0, 5.0))),
            Supply("lng", "city", (SupplyStep(9000.0, 6.0),)),
        ),
        zones=(Zone("west"), Zone("east")),
        plants=tuple(
            GasPlant(unit.id, place, 10.0)
            for unit, place in zip(units, ("well", "end", str(rng.choice(["well", "end"]))), strict=False)
        ),
    )


def meshed_case(seed, hours=1):
    """Gas loops through pipes and stations from several supplies, under a ring of lines that are all tight.

    Some junctions are idle, some shed at less than a supply's price, and pressure limits differ.
    """
    rng, case = np.random.default_rng([seed, 2]), tiny_case(seed, hours, quadratic=seed % 4 == 0)
    names = [f"j{k}" for k in range(rng.integers(4, 8))]
    junctions = tuple(
        Junction(
            name,
            rng.uniform(25, 45),
            rng.uniform(55, 70),
            tuple((rng.uniform(50, 400) * rng.uniform(0.8, 1, hours)).tolist())
            if rng.random() < 0.75
            else (),
            float(rng.choice([130.0, 130.0, 7.0])),
            zone=f"z{k % 2 if k < 2 else rng.integers(2)}",
        )
        for k, name in enumerate(names)
    )
    ends = {(int(rng.integers(k)), k) for k in range(1, len(names))}
    ends |= {tuple(sorted(rng.choice(len(names), 2, replace=False).tolist())) for _ in range(3)}
    pipes, stations = [], []
    for a, b in sorted(ends):
        name, limit = f"{a}>{b}", rng.uniform(300, 1500) if rng.random() < 0.2 else None
        if rng.random() < 0.8:
            pipes.append(Pipe(name, names[a], names[b], 1500 / rng.uniform(400, 1600) ** 2, limit))
        else:
            stations.append(Station(name, names[a], names[b], 1.0, 1.5, limit))
    field = (SupplyStep(rng.uniform(800, 2000), 2.5), SupplyStep(9000.0, rng.uniform(3, 5)))
    supplies = [Supply("field", names[0], field)]
    for k in rng.choice(range(1, len(names)), 2, replace=False):
        step = SupplyStep(rng.uniform(100, 900), rng.uniform(2, 10))
        supplies.append(Supply(f"store{k}", names[k], (step,)))
    load = sum(np.array(bus.load_mw) for bus in case.buses)
    return replace(
        case,
        name=f"meshed-{seed}",
        buses=tuple(
            Bus(bus, tuple((share * load).tolist()), lost_load_usd_per_mwh=1000.0)
            for bus, share in zip("abc", rng.dirichlet(np.full(3, 2.0)), strict=True)
        ),
        lines=tuple(
            Line(a + b, a, b, rng.uniform(500, 1500), rng.uniform(0.1, 0.45) * load.max())
            for a, b in ("ab", "bc", "ca")
        ),
        junctions=junctions,
        pipes=tuple(pipes),
        compressors=tuple(stations),
        valves=(),
        supplies=tuple(supplies),
        zones=(Zone("z0"), Zone("z1")),
        plants=tuple(replace(plant, junction=str(rng.choice(names))) for plant in case.plants),
    )


def with_minimum(case, seed):
    """One supply must give some of its first step. Firm demand may be too little to take that up."""
    rng = np.random.default_rng([seed, 3])
    supplies, k = list(case.supplies), rng.integers(len(case.supplies))
    least = rng.uniform(0.1, 0.6) * np.min(supplies[k].steps[0].up_to_mmbtu_per_h)
    supplies[k] = replace(supplies[k], min_mmbtu_per_h=least)
    return replace(case, supplies=tuple(supplies))


def surplus_case(seed, hours=1, line_pack=False):
    """contract --compressor--> spur --pipe--> city --pipe--> end, with gas forced in at the contract.

    The forced gas uses up pressure that the end needs, so the price before the city is often negative. Gas
    may also be free, or be more than the firm demand can take.
    """
    rng = np.random.default_rng([seed, 4])

    def near(value, share=0.15):
        return float(value * rng.uniform(1 - share, 1 + share))

    names, swing = ["contract", "spur", "city", "end"], rng.uniform(0.85, 1.0, hours)
    demand = {"spur": rng.choice([0, 0, 60]), "city": rng.choice([1500, 1500, 100]), "end": 900}
    zones = dict(zip(names, rng.choice(["y", "z"], 4, p=[0.4, 0.6]).tolist(), strict=True))
    junctions = tuple(
        Junction(name, 30, 70, tuple((near(demand.get(name, 0)) * swing).tolist()), zone=zones[name])
        for name in names
    )
    places = rng.choice(names, 3 if hours == 1 else 2, p=[0.1, 0.15, 0.6, 0.15]).tolist()
    sizes = [near(130, 0.5) for _ in places]
    plants = [
        Unit(f"gas{k}", "a", (Bid(mw, near(45, 0.5)),), min_mw=mw * rng.choice([1.0, 0.5, 0.0]))
        for k, mw in enumerate(sizes)
    ]
    oil = Unit("oil", "a", (Bid(400.0, near(90)),), initially_on=True, must_run=True)
    packs = [near(8, 0.8) * line_pack for _ in range(2)]
    offer, least = rng.choice([2.0, 2.0, 0.0]), near(1000) * (rng.random() < 0.85)
    return Case(
        f"surplus-{seed}",
        hours,
        (Bus("a", tuple((near(270) * swing).tolist()), lost_load_usd_per_mwh=1000.0),),
        (*plants, oil),
        junctions=junctions,
        pipes=(
            Pipe("in", "spur", "city", near(2e-3), line_pack_mmbtu_per_bar=packs[0]),
            Pipe("out", "city", "end", near(3e-3), line_pack_mmbtu_per_bar=packs[1]),
        ),
        compressors=(Station("c", "contract", "spur", 1.0, 1.3, fuel_share=rng.choice([0, 0.02, 0.1])),),
        supplies=(
            Supply("contract", "contract", (SupplyStep(2000.0, offer),), min_mmbtu_per_h=least),
            Supply("well", "city", (SupplyStep(near(2000, 0.5), 2.0), SupplyStep(9000.0, near(7, 0.4)))),
            Supply("lng", "end", (SupplyStep(5000.0, 12.0),)),
        ),
        zones=tuple(Zone(zone) for zone in sorted(set(zones.values()))),
        plants=tuple(GasPlant(unit.id, place, 10.0) for unit, place in zip(plants, places, strict=True)),
        gas_model="relaxed",
    )
