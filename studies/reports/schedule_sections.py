"""The sections of a report that show one schedule, or two side by side. Each yields markup."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...benders.results.figures import plant_units, plant_zones
from ...benders.results.table_figures import on_backup, pipe_loading, plant_earnings
from ...models import Case, Schedule
from ..wording import dollars, hours_text, number
from . import network_map, page
from .gas_charts import caps_charts, headroom_chart
from .plots import BLUE, GREEN, ORANGE, PURPLE, RED, hour_names
from .schedule_charts import (
    STATES,
    Named,
    commitment_charts,
    dispatch_charts,
    power_price_charts,
    units_to_show,
)

_MOST_ZONES = 8  # as many as there are colours
# Headroom takes a few gas solves for each zone and hour. This many zones × hours × junctions take seconds.
_MOST_HEADROOM_WORK = 20_000


def schedule_sections(case: Case, named: Named) -> Iterator[str]:
    if not named:
        return
    yield page.heading("Dispatch by fuel")
    yield page.plots(dispatch_charts(case, named))
    yield page.heading("Power prices")
    yield page.paragraph(
        "The cost of one more MWh, with the commitment fixed. In an hour when every running unit is at a "
        "limit, a range of prices is optimal, and the solver's choice is shown.",
        "soft",
    )
    yield page.plots(power_price_charts(case, named))
    if units := units_to_show(case, named):
        yield page.heading("Commitment by hour")
        yield page.paragraph(
            f"{len(units)} of {len(case.units)} units are shown: the gas plants and those that run, and of a "
            "large fleet first those that change. A deeper colour is a larger share of capacity.",
            "soft",
        )
        yield page.legend(STATES.items() if case.plants else ())
        yield page.plots(commitment_charts(case, named, units))
    yield from _price_section(case, named)
    yield from _map_section(case, named)


def _zones_to_show(case: Case, schedule: Schedule) -> list[int]:
    highest = np.nan_to_num(schedule.zonal_gas_price).max(axis=1).round(2)
    return sorted(set(plant_zones(case)), key=lambda zone: (-highest[zone], zone))


def _price_section(case: Case, named: Named) -> Iterator[str]:
    if not (zones := _zones_to_show(case, next(iter(named.values())))):
        return
    yield page.heading("Gas prices against the plants' caps")
    note = "A cap is the highest gas price that a committed plant's marginal bid covers."
    note += f" The {_MOST_ZONES} dearest zones are shown." * (len(zones) > _MOST_ZONES)
    if any(np.isnan(one.zonal_gas_price).any() for one in named.values()):
        note += " An hour whose gas cannot be delivered has no price."
    yield page.paragraph(note, "soft")
    yield page.legend([("Zonal price", BLUE), ("Cap that holds", GREEN), ("Cap that the price passes", RED)])
    yield page.plots(chart for zone in zones[:_MOST_ZONES] for chart in caps_charts(case, named, zone))


def _map_section(case: Case, named: Named) -> Iterator[str]:
    networks = (("gas", case.junctions, network_map.gas_maps), ("power", case.buses, network_map.power_maps))
    telling = network_map.hours_to_map(case, named)
    hours, names, maps = sorted(telling), hour_names(case), []
    yield page.heading("The networks")
    for name, nodes, draw in networks:
        if len(nodes) > network_map.MOST_NODES:
            yield page.paragraph(f"The {name} network, with {len(nodes):,} nodes, is too large to draw.")
        elif nodes:
            maps += draw(case, named, hours)
    if not maps:
        return
    note = (
        "Arrows show the flows, and a node's colour its price. A square node sheds demand, and a ring marks "
        "a running gas plant. Drag to zoom, double-click to go back, and point at a node or an arrow for its "
        "figures."
    )
    note += f" The {len(hours):,} most stressed hours can be chosen." * (len(hours) < case.hours)
    yield page.paragraph(note, "soft")
    yield page.hour_chooser([names[hour] for hour in hours], hours.index(telling[0]))
    rings = [("Plant on gas", GREEN), ("Plant on backup fuel", PURPLE), ("Plant on an invalid bid", RED)]
    yield page.legend([("Line or pipe that limits", ORANGE), *rings * bool(case.plants)])
    yield page.plots(maps)


def binding_sections(case: Case, schedule: Schedule) -> Iterator[str]:
    """Of the gas-aware schedule: what limits it, and who earns what."""
    if not case.plants:
        return
    yield page.heading("What limits the gas-aware schedule")
    pipes = pipe_loading(case, schedule)
    rows = [
        [
            case.pipes[row].id,
            hours_text(np.flatnonzero(pipes["limiting"][row]).tolist()),
            number(np.fmax.reduce(pipes["loading"][row]), ".0%"),
            number(pipes["price_rise"][row].max(), ",.2f"),
        ]
        for row in np.argsort(-pipes["price_rise"].max(axis=1), kind="stable")
        if pipes["limiting"][row].any()
    ]
    head = ["Pipe", "Limits in", "Highest loading", "Largest price rise along it, $/mmBtu"]
    yield (
        page.table(head, rows, 2)
        if rows
        else page.paragraph("No pipe limits in any hour." * bool(case.pipes))
    )
    zones = _zones_to_show(case, schedule)
    if len(zones) * case.hours * len(case.junctions) > _MOST_HEADROOM_WORK:
        yield page.paragraph("The result's table of zones has the room below the caps.", "soft")
    elif schedule.marginal_bid.any():
        yield page.paragraph(
            "Headroom is how much more gas could be burnt in a zone before its price passes the lowest cap "
            "there. A zone has none to show in an hour when no plant there burns gas.",
            "soft",
        )
        yield page.plots([("Headroom by zone", headroom_chart(case, schedule, zones[:_MOST_ZONES]))])
    yield from _earnings_section(case, schedule)


def _earnings_section(case: Case, schedule: Schedule) -> Iterator[str]:
    yield page.heading("What the gas plants earn")
    yield page.paragraph(
        "In the gas-aware schedule, over all hours. Revenue is output at its bus's power price, and the fuel "
        "bill is gas at its zone's price, or backup fuel. Profit leaves out start-up and no-load costs.",
        "soft",
    )
    earned, output = plant_earnings(case, schedule), schedule.output_mw[plant_units(case)].sum(axis=1)
    hours = {"Hours on gas": schedule.marginal_bid > 0}
    if any(plant.backup_usd_per_mwh is not None for plant in case.plants):
        hours["Hours on backup fuel"] = on_backup(case, schedule)
    money = {"Revenue": "revenue_usd", "Fuel bill": "fuel_bill_usd", "Profit": "profit_usd"}
    rows = [
        [
            plant.unit,
            case.zones[zone].id,
            *(flags[row].sum() for flags in hours.values()),
            number(output[row]),
            *(dollars(earned[name][row].sum()) for name in money.values()),
        ]
        for row, (plant, zone) in enumerate(zip(case.plants, plant_zones(case), strict=True))
    ]
    yield page.table(["Plant", "Zone", *hours, "MWh", *money], rows, 2)
