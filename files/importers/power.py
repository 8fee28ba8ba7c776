"""The power side of an import: generators as units, and a pglib-uc fleet on a MATPOWER network."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace

from ...models import limits
from ...models.case import Case
from ...models.components import Bid, StartupCost, Unit
from ...models.errors import Fault
from ...models.faults import Notes, counted, listed, raise_any, refusal
from ...models.validation.validating import check_size
from ..formats.curves import BadCurve, bids_from_points, bids_from_polynomial
from ..formats.matpower import Generator, PowerFile
from ..formats.pglib import BUS
from .limits import Span
from .options import BIDS, Options

_PIECEWISE, _POLYNOMIAL = 1, 2  # MATPOWER's codes in MODEL
_NCOST, _COST = 3, 4  # its columns of the size of a curve, and of the first of its values


def network_case(
    power: PowerFile, spans: Mapping[str, Span], priced: Collection[str], options: Options, notes: Notes
) -> Case:
    """One hour of the file. The units in `priced` get their bids elsewhere, so they need no cost here."""
    units, faults, free = [], [], []
    curved = 0
    for generator in power.generators:
        span = spans[generator.id]
        bids, no_load = bids_from_polynomial((0.0, options.energy_price or 0.0), span.limits)
        unit = Unit(
            generator.id,
            generator.bus,
            bids,
            span.limits[0],
            no_load_usd_per_h=no_load,
            initially_on=True,
            fuel=generator.fuel,
            name=generator.name,
        )
        try:
            if generator.cost:
                unit = _with_costs(unit, generator, span, options.bids or BIDS)
                curved += generator.cost[0] == _POLYNOMIAL and len(unit.bids) > 1 and unit.id not in priced
        except BadCurve as error:
            if unit.id not in priced:
                problem = f"the cost of generator {generator.id} cannot be bid: {error}"
                remedy = "give a convex cost as MATPOWER defines it, or price the unit in a table of units"
                faults.append(Fault(power.source, f"line {generator.cost_line}", problem, remedy))
        if not generator.cost and options.energy_price is None and unit.id not in priced:
            free.append(generator)
        units.append(replace(unit, bids=_split(unit.bids, span)))
    if free:
        problem = f"there is no mpc.gencost, so generator {listed(g.id for g in free)} has no cost"
        remedy = "add that table, give usd_per_mwh in a table of units, or pass --energy-price"
        faults.append(Fault(power.source, f"line {free[0].cost_line}", problem, remedy))
    raise_any(faults)
    _note_costs(power, curved, options, notes)
    return Case("", 1, power.buses, tuple(units), power.lines, power.dc_lines)


def _split(bids: tuple[Bid, ...], span: Span) -> tuple[Bid, ...]:
    """A gas plant's cap is taken at the top of a bid, so no bid may run from usual outputs to a stand-in."""
    if span.usual[1] == span.limits[1]:
        return bids
    tops = {span.usual[1], *(mw for mw in span.beyond() if mw > span.usual[1]), *(b.up_to_mw for b in bids)}
    return tuple(Bid(top, next(b.usd_per_mwh for b in bids if b.up_to_mw >= top)) for top in sorted(tops))


def _note_costs(power: PowerFile, curved: int, options: Options, notes: Notes) -> None:
    if curved:
        bids = counted(options.bids or BIDS, "bid")
        notes.assumed.append(f"{counted(curved, 'curved cost')} became {bids} of equal width each (--bids)")
    if single := [g.id for g in power.generators if _is_one_point(g)]:
        notes.assumed.append(
            f"a cost curve of one point has its mean cost at every output: generator {listed(single)}"
        )
    if options.energy_price is not None and any(generator.cost for generator in power.generators):
        notes.left_out.append("--energy-price, since the file has costs of its own")
    if any(generator.comment for generator in power.generators):
        notes.left_out.append("in mpc.gen_name: comment")
    if stopping := [g.id for g in power.generators if g.cost[2:3] not in ((), (0.0,))]:
        notes.left_out.append(f"the shut-down cost of generator {listed(stopping)}")
    notes.assumed.append(
        "generators start on, with no ramp limits and minimum times of one hour (--units)"
        + ("" if options.must_run else ", and may be turned off (--must-run)")
    )


def _is_one_point(generator: Generator) -> bool:
    """Whether a piecewise cost says nothing of some of the generator's outputs."""
    if generator.min_mw == generator.max_mw or generator.cost[:1] != (_PIECEWISE,):
        return False
    size = generator.cost[_NCOST] if len(generator.cost) > _NCOST else 0.0
    return (
        isinstance(size, float)
        and size < len(generator.cost)
        and len({*generator.cost[_COST::2][: int(max(size, 0))]}) == 1
    )


def _with_costs(unit: Unit, generator: Generator, span: Span, count: int) -> Unit:
    """A row is MODEL, STARTUP, SHUTDOWN, NCOST and the curve. What follows the curve is padding."""
    row = [
        cell if isinstance(cell, float) and abs(cell) <= limits.MAGNITUDE else math.nan
        for cell in generator.cost
    ]
    if len(row) <= _COST or row[0] not in (_PIECEWISE, _POLYNOMIAL):
        raise BadCurve("its row is not MODEL (1 or 2), STARTUP, SHUTDOWN, NCOST and a curve")
    model, startup, _, size = row[:_COST]
    length = size * (2 if model == _PIECEWISE else 1)
    if not (size.is_integer() and (model == _PIECEWISE) <= size and length <= len(row) - _COST):
        raise BadCurve(f"NCOST is {size:g}, and {counted(len(row) - _COST, 'value')} follow")
    curve = row[_COST : _COST + int(length)]
    if any(map(math.isnan, (startup, *curve))):
        raise BadCurve("it holds something that is not a finite number")
    if model == _PIECEWISE:
        points = list(zip(curve[0::2], curve[1::2], strict=True))
        bids, no_load = bids_from_points(points, *span.limits)
    else:
        bids, no_load = bids_from_polynomial(curve[::-1], span.chord_ends(count))
    starts = (StartupCost(1, startup),) if startup else ()
    return replace(unit, bids=bids, no_load_usd_per_h=no_load, startup_costs=starts)


def on_network(fleet: Case, power: PowerFile, notes: Notes) -> Case:
    """The fleet in place of the network's generators, once its units have been given buses.

    The fleet's demand is shared between the buses as the network's load is.
    """
    sources = (*fleet.units, *fleet.renewables)
    unplaced = [source.id for source in sources if source.bus == BUS]
    if len(unplaced) == len(sources):
        notes.left_out.append(
            f"all of {power.source}: the units lie on one bus, until a table with the columns id and bus "
            "places them (a second --units)"
        )
        return fleet
    if unplaced:
        problem = f"{counted(len(unplaced), 'unit')} or renewables have no bus: {listed(unplaced)}"
        raise refusal(power.source, "", problem, "give each a row with its id and bus in the table of units")
    check_size(power.source, len(power.buses), fleet.hours)
    total = sum(mw for bus in power.buses for mw in bus.load_mw)
    if total <= 0:
        raise refusal(
            power.source, "mpc.bus", "has no load to share the demand by", "give the buses their PD"
        )
    notes.assumed.append("the demand of the pglib-uc file is shared between buses in proportion to their PD")
    rows = counted(power.generator_rows, "row")
    notes.left_out.append(f"mpc.gen ({rows}), with its costs and names: the pglib-uc units replace it")
    demand = fleet.buses[0].load_mw
    buses = (
        replace(b, load_mw=tuple(mw * pd / total for pd in b.load_mw for mw in demand)) for b in power.buses
    )
    return replace(fleet, buses=tuple(buses), lines=power.lines, dc_lines=power.dc_lines)
