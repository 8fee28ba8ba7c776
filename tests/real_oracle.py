"""The follower on a real gas network, written from the case's fields alone and solved by Ipopt.

It takes a case of one bus whose units have one bid each and are all on. Its stations run the ways given.
"""

from dataclasses import replace

import casadi as ca
import numpy as np
from ucgna.models import (
    Bid,
    Bus,
    Case,
    GasPlant,
    Junction,
    Pipe,
    Schedule,
    Station,
    Supply,
    SupplyStep,
    Unit,
    Zone,
)
from ucgna.models.components import KINDS
from ucgna.models.schedule import Costs

FLOW, BAR, MW, USD = 1000.0, 70.0, 100.0, 30.0  # the solver's units


class _Program:
    """Columns and rows come a day at a time, in the users' units."""

    def __init__(self, hours):
        self.hours, self.columns, self.rows = hours, [], []

    def column(self, size, low, high):
        x = ca.SX.sym("x", self.hours)
        self.columns.append((x, *(np.broadcast_to(side, self.hours) / size for side in (low, high))))
        return size * x

    def row(self, value, size, low=0.0, high=0.0):
        self.rows.append((value / size, *(np.full(value.numel(), side / size) for side in (low, high))))

    def solve(self, cost):
        """A function that gives the value of an expression, and the rows' duals in the solver's units."""
        (x, *bounds), (g, *sides) = (
            (ca.vertcat(*parts), np.concatenate(low), np.concatenate(high))
            for parts, low, high in (zip(*self.columns, strict=True), zip(*self.rows, strict=True))
        )
        ipopt = {"print_level": 0, "sb": "yes", "tol": 1e-9, "bound_relax_factor": 0}
        solver = ca.nlpsol(
            "real", "ipopt", {"x": x, "f": cost / USD, "g": g}, {"print_time": 0, "ipopt": ipopt}
        )
        found = solver(x0=np.clip(0.1, *bounds), lbx=bounds[0], ubx=bounds[1], lbg=sides[0], ubg=sides[1])
        assert solver.stats()["success"], solver.stats()["return_status"]

        def value(rows):
            stacked = ca.Function("f", [x], [ca.vertcat(*rows)])(found["x"])
            return np.array(stacked).reshape(len(rows), self.hours)

        return value, -USD * np.array(found["lam_g"]).ravel()


def real_schedule(case, ways=None, alpha=0.99):
    """`ways` gives by a station's id 1 for forward (the default), -1 for backward, or 0 for closed."""
    hours, model, (bus,) = case.hours, _Program(case.hours), case.buses
    junctions, plants = {j.id: j for j in case.junctions}, {plant.unit: plant for plant in case.plants}
    demand = {j.id: np.array(j.demand_mmbtu_per_h or np.zeros(hours), float) for j in case.junctions}
    bar = {j.id: model.column(BAR, j.pressure_min_bar, j.pressure_max_bar) for j in case.junctions}
    shed = {name: model.column(FLOW, 0, need) for name, need in demand.items()}
    net = {name: shed[name] - need for name, need in demand.items()}
    output = {unit.id: model.column(MW, unit.min_mw, unit.max_mw) for unit in case.units}
    figures = {name: [] for kind in KINDS.values() for name in kind.figures.values()}
    figures |= {
        "output_mw": [*output.values()],
        "pressure_bar": [*bar.values()],
        "gas_shed_mmbtu_per_h": [*shed.values()],
    }
    for name, plant in plants.items():
        rate = plant.heat_rate_mmbtu_per_mwh + plant.curvature_mmbtu_per_mw2h * output[name]
        figures["burn_mmbtu_per_h"].append(plant.no_load_mmbtu_per_h + rate * output[name])
        net[plant.junction] -= figures["burn_mmbtu_per_h"][-1]
    bought = ca.SX(0)
    for supply in case.supplies:
        widths = np.diff([0, *(step.up_to_mmbtu_per_h for step in supply.steps)])
        fills = [model.column(FLOW, 0, width) for width in widths]
        for fill, step in zip(fills, supply.steps, strict=True):
            bought += ca.sum1(fill * np.array(step.usd_per_mmbtu))
        if supply.min_mmbtu_per_h:
            model.row(sum(fills), FLOW, supply.min_mmbtu_per_h, np.inf)
        figures["supply_mmbtu_per_h"].append(sum(fills))
        net[supply.junction] += sum(fills)
    _add_pipes(model, case, bar, net, figures)
    for noun, stations in (("compressor", case.compressors), ("valve", case.valves)):
        for station in stations:
            way = (ways or {}).get(station.id, 1)
            flow = _add_station(model, station, way, bar, net)
            figures[f"{noun}_mmbtu_per_h"].append(way * flow)
            figures[f"{noun}_fuel_mmbtu_per_h"].append(station.fuel_share * flow)
    for balance in net.values():
        model.row(balance, FLOW)
    model.row(sum(output.values()) - np.array(bus.load_mw), MW)

    energy = sum(unit.bids[0].usd_per_mwh * ca.sum1(output[unit.id]) for unit in case.units)
    lost = sum(junctions[name].shed_usd_per_mmbtu * ca.sum1(shed[name]) for name in shed)
    value, duals = model.solve(alpha * energy + (1 - alpha) * (bought + lost))
    duals = duals[-hours * (len(net) + 1) :].reshape(-1, hours)
    energy, bought, lost = value([ca.repmat(usd, hours) for usd in (energy, bought, lost)])[:, 0]
    found = {name: value(rows) if rows else np.empty((0, hours)) for name, rows in figures.items()}
    bids = {unit.id: unit.bids[0] for unit in case.units}
    caps = [
        p.bid_share
        * bids[u].usd_per_mwh
        / (p.heat_rate_mmbtu_per_mwh + 2 * p.curvature_mmbtu_per_mw2h * bids[u].up_to_mw)
        for u, p in plants.items()
    ]
    found |= {name: np.zeros((1, hours)) for name in ("shed_mw", "angle_deg")} | {
        "on": np.ones((len(output), hours), dtype=np.int64),
        "marginal_bid": np.ones((len(plants), hours), dtype=np.int64),
        "reserve_mw": np.zeros((len(output), hours)),
        "price_cap": np.outer(caps, np.ones(hours)),
        "power_price": duals[-1:] / MW / alpha,
    }
    schedule = Schedule.of(Costs(0.0, 0.0, energy, 0.0, bought, lost), found)
    return with_gas_prices(case, schedule, duals[:-1] / FLOW / (1 - alpha))


def _add_pipes(model, case, bar, net, figures):
    packs, began = [], []
    initial = {junction.id: junction.initial_pressure_bar for junction in case.junctions}
    for pipe in case.pipes:
        tail, head, most = pipe.from_junction, pipe.to_junction, pipe.max_mmbtu_per_h or np.inf
        flow, pack = (
            model.column(FLOW, -most, most),
            pipe.line_pack_mmbtu_per_bar * (bar[tail] + bar[head]) / 2,
        )
        friction = pipe.resistance_bar2_h2_per_mmbtu2 * flow * ca.sqrt(flow**2 + (1e-5 * FLOW) ** 2)
        model.row(bar[tail] ** 2 - bar[head] ** 2 - friction, BAR**2)
        first = pack[-1]
        if initial[tail] is not None:
            began.append(first := pipe.line_pack_mmbtu_per_bar * (initial[tail] + initial[head]) / 2)
        gain = pack - ca.vertcat(first, *ca.vertsplit(pack)[:-1])
        net[tail] -= flow + gain / 2
        net[head] += flow - gain / 2
        packs.append(pack)
        figures["pipe_mmbtu_per_h"].append(flow)
        figures["pipe_inflow_mmbtu_per_h"].append(flow + gain / 2)
        figures["pipe_outflow_mmbtu_per_h"].append(flow - gain / 2)
    figures["line_pack_mmbtu"] = packs
    if least := sum(began) if case.end_line_pack_mmbtu is None else case.end_line_pack_mmbtu:
        model.row(sum(packs)[-1], FLOW, least, np.inf)


def _add_station(model, station, way, bar, net):
    inlet, outlet = (station.from_junction, station.to_junction)[:: way or 1]
    flow = model.column(FLOW, 0, (station.max_mmbtu_per_h or np.inf) if way else 0)
    net[inlet] -= (1 + station.fuel_share) * flow
    net[outlet] += flow
    if way:
        model.row(bar[outlet] - station.ratio_min * bar[inlet], BAR, 0, np.inf)
        model.row(bar[outlet] - station.ratio_max * bar[inlet], BAR, -np.inf, 0)
        model.row(bar[inlet], BAR, station.inlet_min_bar or 0, np.inf)
        model.row(bar[outlet], BAR, -np.inf, station.outlet_max_bar or np.inf)
    return flow


def with_gas_prices(case, schedule, price):
    price = np.array(price, dtype=float).reshape(len(case.junctions), case.hours)
    zonal = [price[[j.zone == zone.id for j in case.junctions]].mean(axis=0) for zone in case.zones]
    return replace(schedule, gas_price=price, zonal_gas_price=np.array(zonal))


def random_mesh(seed, hours=1, line_pack=False, count=9):
    """A ring with chords, drawn in random directions. It is fed through a compressor, and by LNG.

    Every unit must run, and every cap is far above the cost of shedding gas.
    """
    rng, names = np.random.default_rng(seed), [f"j{index}" for index in range(count)]
    initial = 55.0 if line_pack and seed % 2 else None
    junctions = [
        Junction(
            name,
            40,
            70,
            tuple(rng.uniform(50, 500, hours) * (rng.random() < 0.7)),
            zone="z",
            initial_pressure_bar=initial,
        )
        for name in names
    ]
    pairs = [
        *zip(names, np.roll(names, 1), strict=True),
        *(rng.choice(names, 2, replace=False) for _ in range(3)),
    ]
    pipes = [
        Pipe(
            f"p{index}",
            *map(str, rng.permutation(pair)),
            10 ** rng.uniform(-3.3, -2),
            None,
            line_pack * rng.uniform(2, 20),
            "both",
        )
        for index, pair in enumerate(pairs)
    ]
    sites = [str(name) for name in rng.choice(names[1:], 3, replace=False)]
    plants = [
        GasPlant(f"gas{index}", site, 7.0 + index, 0.002 * index) for index, site in enumerate(sites[:2])
    ]
    units = [
        Unit(f"gas{index}", "a", (Bid(80, 2000.0 + 0.3 * index),), 10, must_run=True) for index in range(2)
    ]
    return Case(
        f"mesh {seed}",
        hours,
        (Bus("a", tuple(rng.uniform(90, 190, hours))),),
        (*units, Unit("oil", "a", (Bid(200, 2001.0),), must_run=True)),
        junctions=(*junctions, Junction("field", 30, 50)),
        pipes=tuple(pipes),
        compressors=(Station("booster", "field", "j0", 1.0, 1.35, fuel_share=0.02),),
        supplies=(
            Supply("field", "field", (SupplyStep(1500, 2.0), SupplyStep(6000, 3.0))),
            Supply("lng", sites[2], (SupplyStep(3000, 9.0),)),
        ),
        zones=(Zone("z"),),
        plants=tuple(plants),
    )
