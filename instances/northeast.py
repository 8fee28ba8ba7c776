"""The Northeast benchmark: public gas and power networks, with unit data borrowed from the FERC fleet.

docs/northeast.md gives the recipe in words.
"""

from dataclasses import replace
from pathlib import Path

from ..files.formats.link import read_link
from ..files.formats.matgas import Arc, GasFile, read_matgas
from ..files.formats.matpower import Generator, read_matpower
from ..files.formats.pglib import Thermal, parse_pglib
from ..files.formats.text import read_json
from ..models.case import Case
from ..models.components import Bid, Pipe, Profile, StartupCost, Station, Supply, SupplyStep, Unit
from ..models.faults import Notes, refusal
from .download import PublicFile, fetch

_LANL = "https://raw.githubusercontent.com/lanl-ansi/GasPowerModels.jl"
_EXAMPLES = f"{_LANL}/736126caf0692431d281638d7c3e49b86c31315e/examples/data"
_PGLIB = "https://raw.githubusercontent.com/power-grid-lib/pglib-uc/cc3ccc1f82a27c66f5e0935fcee005a2fabd1594"
_CHEAP_USD_PER_MMBTU, _USUAL_USD_PER_MMBTU = 1.5, 3.0  # base prices, at `_CHEAP_JUNCTIONS` and elsewhere
_LEAST_DONOR_POINTS = 3  # of its cost curve, so that the unit has several bids


def _public(folder: str, name: str, sha256: str) -> PublicFile:
    return PublicFile(name, f"{folder}/{name}", sha256)


POWER = _public(
    f"{_EXAMPLES}/matpower", "case36.m", "4bfcd920dfaeebf89b7f8a066bd1e954c6e94bf91c066940aecf2e0259de2eec"
)
GAS = _public(
    f"{_EXAMPLES}/matgas", "northeast.m", "7e6b12a45a95887d3b4f7d7d1ce1f4420e899e7d7812826783c9d597e16c4929"
)
LINK = _public(
    f"{_EXAMPLES}/json",
    "northeast-case36.json",
    "29911566028fd4a361a5dd4c74484e7b3a04f41bb7885bbce85964765c5433d3",
)
DIRECTIONS = _public(
    f"{_LANL}/d7ff27df212c12b022f75aad8b8a2faeea73c452/data",
    "TC_PennToNortheast_wValves_expansion_1.0.json",
    "2753e3ec99a7eacf23d748d55d00c3cd1f7e18afe1929b8984688688a84dcf6d",
)
DONORS = _public(
    f"{_PGLIB}/ferc", "2015-01-01_lw.json", "f1a14f5deefc229bcfbb8134b8159277971cde7e4da13ff64fbd728ea2df6622"
)
FILES = (POWER, GAS, LINK, DIRECTIONS, DONORS)

LOST_LOAD_USD_PER_MWH = 1000.0  # above the bids, so that load is shed last
GAS_SHED_USD_PER_MMBTU = 130.0  # above every supply step, so that demand is shed last
BID_SHARE = 0.3  # makes up for the low published heat rates, and brings the caps to where prices spike
_LARGEST_FLEET = 5.0  # donors: a larger unit stands for a fleet that need not all run
_CHEAP_JUNCTIONS = {"1", "2", "28", "39", "40", "41", "45"}
_SUPPLY_STEPS = ((1, 1.0), (2, 1.05), (52, 1.1))  # top in per-unit flow, and multiple of the base price

# A kind's donors have one of these minimum (up, down) times, and a mean slope in this range of $/MWh.
_POOLS = {
    "nuclear": ({(168, 168)}, 0, 15),
    "coal": ({(24, 84)}, 15, 35),
    "combined cycle": ({(6, 4)}, 20, 70),
    "turbine": ({(5, 3), (5, 4)}, 30, 150),
    "oil": ({(8, 7), (3, 2)}, 100, 300),
}


def northeast_case(hours: int | None = None) -> Case:
    """One hour at the published load, or `hours` hours shaped like the donors' demand."""
    folder = fetch("northeast", FILES)
    notes = Notes()
    power, gas = read_matpower(folder / POWER.name, notes), read_matgas(folder / GAS.name, notes)
    links = read_link(folder / LINK.name, power, gas, notes)
    donors = parse_pglib(read_json(folder / DONORS.name), DONORS.name, notes)
    shape = _load_shape(donors.demand_mw, 1 if hours is None else hours)

    demand: dict[str, float] = {}
    for delivery in gas.deliveries:
        if not delivery.is_dispatchable:
            demand[delivery.junction] = demand.get(delivery.junction, 0.0) + delivery.nominal
    directions = published_directions(gas, folder)
    arcs = [
        (a.kind, a.forward if way > 0 else _turned(a)) for a, way in zip(gas.arcs, directions, strict=True)
    ]
    return Case(
        name="northeast",
        hours=len(shape),
        buses=tuple(
            replace(
                bus,
                load_mw=tuple(load * share for load in bus.load_mw for share in shape),
                lost_load_usd_per_mwh=LOST_LOAD_USD_PER_MWH,
            )
            for bus in power.buses
        ),
        units=_units(power.generators, donors.thermals, hours is None or hours == 1),
        lines=tuple(replace(line, angle_min_deg=None, angle_max_deg=None) for line in power.lines),
        junctions=tuple(
            replace(
                junction,
                demand_mmbtu_per_h=(demand[junction.id],) * len(shape) if junction.id in demand else (),
                shed_usd_per_mmbtu=GAS_SHED_USD_PER_MMBTU,
            )
            for junction in gas.junctions
        ),
        pipes=tuple(arc for _, arc in arcs if isinstance(arc, Pipe)),
        compressors=tuple(arc for kind, arc in arcs if isinstance(arc, Station) and kind == "compressor"),
        valves=tuple(arc for kind, arc in arcs if isinstance(arc, Station) and kind == "regulator"),
        supplies=_supplies(gas),
        zones=gas.zones,
        plants=tuple(replace(plant, bid_share=BID_SHARE) for plant in links.plants),
        gas_model="relaxed",
    )


def _turned(arc: Arc) -> Pipe | Station:
    """The arc the other way. In this benchmark a regulator can lower the pressure in either direction."""
    ends = {"from_junction": arc.backward.from_junction, "to_junction": arc.backward.to_junction}
    return replace(arc.forward, **ends, max_mmbtu_per_h=arc.backward.max_mmbtu_per_h)


def published_directions(gas: GasFile, folder: Path) -> list[int]:
    """For each arc, 1 if gas flows the way it is listed and -1 if not, as the 2018 file has it."""
    connections = read_json(folder / DIRECTIONS.name)["connection"]
    reversed_ = [connections[arc.forward.id].get("yn") for arc in gas.arcs]
    # Regulators meet in pairs, head to head. One has a direction, and the other carries its flow on.
    partner = {
        arc.forward.to_junction: flag
        for arc, flag in zip(gas.arcs, reversed_, strict=True)
        if arc.kind == "regulator" and flag is not None
    }
    return [
        -1 if (not partner[arc.forward.to_junction] if flag is None else flag) else 1
        for arc, flag in zip(gas.arcs, reversed_, strict=True)
    ]


def _load_shape(demand: Profile, hours: int) -> Profile:
    if not 1 <= hours <= len(demand):
        raise refusal(
            "northeast", "hours", f"the case cannot run for {hours} hours", f"give 1 to {len(demand)}"
        )
    peak = max(demand[:hours])
    return tuple(mw / peak for mw in demand[:hours])


def _supplies(gas: GasFile) -> tuple[Supply, ...]:
    def supply(junction: str) -> Supply:
        base = _CHEAP_USD_PER_MMBTU if junction in _CHEAP_JUNCTIONS else _USUAL_USD_PER_MMBTU
        steps = (SupplyStep(top * gas.scales.mmbtu_per_h, base * markup) for top, markup in _SUPPLY_STEPS)
        return Supply(junction, junction, tuple(steps))

    return tuple(map(supply, dict.fromkeys(receipt.junction for receipt in gas.receipts)))


def _kind(generator: Generator) -> str:
    if generator.fuel != "gas":
        return generator.fuel
    return "combined cycle" if generator.comment.startswith("comb") else "turbine"


def _units(
    generators: tuple[Generator, ...], thermals: tuple[Thermal, ...], is_snapshot: bool
) -> tuple[Unit, ...]:
    """A single hour is a snapshot of a running system, in which no unit is held to its start-up limit."""
    donors: dict[str, Thermal] = {}
    for kind in _POOLS:
        pool = sorted((t for t in thermals if _is_donor(t, kind)), key=lambda t: (t.unit.max_mw, t.unit.id))
        takers = sorted((g for g in generators if _kind(g) == kind), key=lambda g: (g.max_mw, int(g.id)))
        for rank, generator in enumerate(takers):
            donors[generator.id] = pool[(2 * rank + 1) * len(pool) // (2 * len(takers))]
    units = (_borrowed(g, donors[g.id]) if g.id in donors else _plain(g) for g in generators)
    return tuple(replace(unit, startup_limit_mw=None) if is_snapshot else unit for unit in units)


def _is_donor(thermal: Thermal, kind: str) -> bool:
    times, cheapest, dearest = _POOLS[kind]
    if (
        len(thermal.points) < _LEAST_DONOR_POINTS
        or (thermal.unit.min_up_hours, thermal.unit.min_down_hours) not in times
    ):
        return False
    (low, low_usd), (high, high_usd) = thermal.points[0], thermal.points[-1]
    return cheapest <= (high_usd - low_usd) / (high - low) <= dearest


def _plain(generator: Generator) -> Unit:
    """Hydro and refuse bid their linear cost, given by the day. The rest are fixed injections."""
    is_fixed = generator.fuel == "other"
    return Unit(
        generator.id,
        generator.bus,
        (Bid(generator.max_mw, 0.0 if is_fixed else float(generator.cost[-2]) / 24),),
        min_mw=generator.max_mw if is_fixed else generator.min_mw,
        initially_on=True,
        must_run=is_fixed,
        fuel=generator.fuel,
    )


def _borrowed(generator: Generator, thermal: Thermal) -> Unit:
    """The donor, scaled to the generator. A large generator stands for a fleet, which need not all run."""
    donor = thermal.unit
    scale = generator.max_mw / donor.max_mw
    fleet = min(scale, _LARGEST_FLEET)
    min_mw = max(generator.min_mw, fleet * donor.min_mw)
    tops = [scale * bid.up_to_mw for bid in donor.bids[:-1]] + [generator.max_mw]
    is_on = generator.fuel in ("nuclear", "coal")
    return Unit(
        generator.id,
        generator.bus,
        tuple(Bid(top, bid.usd_per_mwh) for top, bid in zip(tops, donor.bids, strict=True)),
        min_mw=min_mw,
        no_load_usd_per_h=fleet * max(0.0, donor.no_load_usd_per_h),
        startup_costs=tuple(StartupCost(cost.hours_off, fleet * cost.usd) for cost in donor.startup_costs),
        min_up_hours=donor.min_up_hours,
        min_down_hours=donor.min_down_hours,
        ramp_up_mw_per_h=scale * (donor.ramp_up_mw_per_h or 0.0),
        ramp_down_mw_per_h=scale * (donor.ramp_down_mw_per_h or 0.0),
        startup_limit_mw=max(min_mw, scale * thermal.startup_limit_mw),
        shutdown_limit_mw=max(min_mw, scale * thermal.shutdown_limit_mw),
        initially_on=is_on,
        initial_hours=None if is_on else donor.min_down_hours,
        fuel=generator.fuel,
        name=f"{_kind(generator)} like {donor.id}",
    )
