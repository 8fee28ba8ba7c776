"""The sections of a report on one result, or on one comparison. Each yields markup."""

from __future__ import annotations

from collections.abc import Iterator

from ..benders import Result
from ..benders.result_figures import plant_zones
from ..models import Case, Schedule
from . import network_map, page
from .comparison import FIGURES, METHODS, Comparison, schedules
from .schedule_charts import (
    BLUE,
    GREEN,
    ORANGE,
    caps_chart,
    commitment_chart,
    convergence_charts,
    price_scale,
    units_to_show,
    zone_name,
)
from .svg import RED
from .wording import dollars, number

TOTALS = (
    "A total is power cost + gas cost + loss from invalid bids, unweighted. The loss of an invalid bid is "
    "its plant's output × marginal heat rate × (zonal price − cap). The gas-aware method minimises "
    "alpha × power cost + (1 − alpha) × gas cost, not this total, so it can cost more than it saves."
)
_MOST_ZONES = 8


def result_answer(result: Result) -> str:
    if result.schedule is None:
        stopped = f"No schedule was found before the run stopped ({result.status})."
        return "No valid schedule exists." if result.status == "infeasible" else stopped
    costs = result.schedule.costs
    gas = f" and {dollars(costs.gas)} in gas, with every bid valid" if result.case.plants else ""
    return f"The schedule costs {dollars(costs.power)} in power{gas}."


def result_sections(result: Result) -> Iterator[str]:
    schedule = result.schedule
    if schedule is not None:
        proof = (
            "It is proven"
            if result.status == "optimal"
            else f"The run stopped early ({result.status}). It is"
        )
        gap = f"{proof} within {number(result.gap, '.4%')} of the least objective, at alpha {result.alpha:g}."
        yield page.paragraph(gap if result.gap is not None else "The run stopped with no bound.", "lead")
        figures = {"Objective": dollars(result.objective), "Load shed": f"{schedule.shed_mw.sum():,.1f} MWh"}
        if result.case.zones:
            figures["Gas demand shed"] = f"{schedule.gas_shed_mmbtu_per_h.sum():,.1f} mmBtu"
            figures["Highest zonal price"] = f"{schedule.zonal_gas_price.max():,.2f} $/mmBtu"
        figures["Units committed"] = f"{schedule.on.any(axis=1).sum()} of {len(schedule.on)}"
        yield page.cards(figures)
        costs = schedule.costs
        kinds = {"Energy": costs.energy, "No-load": costs.no_load, "Start-up": costs.startup}
        kinds |= {"Load shed": costs.power_shed, "Gas supply": costs.gas_supply, "Gas shed": costs.gas_shed}
        yield page.table(["", *kinds], [["Cost, unweighted", *map(dollars, kinds.values())]])
    yield page.bullets(result.causes)
    yield from schedule_sections(result.case, {} if schedule is None else {"Gas-aware": schedule})
    yield from run_sections(result)


def comparison_sections(comparison: Comparison) -> Iterator[str]:
    aware, practice, tables = comparison.gas_aware, comparison.current_practice, comparison.tables()
    rows = [
        [label, number(before), number(after), number(change, ",.0f")]
        for label, (before, after, change) in zip(FIGURES.values(), tables["summary"].to_numpy(), strict=True)
    ]
    counts = [
        [f"{group}" if by == "fuel" else f"gas plants in zone {group}", *map(number, values)]
        for by, group, *values in tables["committed"].reset_index().to_numpy()[:, :4]
    ]
    head = list(METHODS.values())
    yield page.pair([page.table(["", *head, "Change"], rows), page.table(["Units committed", *head], counts)])
    yield page.paragraph(TOTALS, "soft")
    yield page.bullets([*practice.causes, *practice.warnings, *aware.causes])
    both = {METHODS[method]: one for method, one in schedules(comparison).items() if one is not None}
    yield from schedule_sections(aware.case, both)
    if len(tables["differences"]):
        yield page.heading("Gas plants whose commitment differs")
        yield page.paragraph(
            "Plants that are switched, run in another bid, or have a loss. Caps and prices are in $/mmBtu. "
            "A plant that is off is shown with the cap of its bid under the other method.",
            "soft",
        )
        head = [
            "Plant",
            "Zone",
            "Hour",
            "Current practice",
            "Cap",
            "Price",
            "Loss",
            "Gas-aware",
            "Cap",
            "Price",
        ]
        rows = difference_rows(comparison)
        yield page.table(
            head, rows, 2, [i for i, loss in enumerate(tables["differences"]["loss"]) if loss > 0]
        )
    yield from run_sections(aware)


def difference_rows(comparison: Comparison) -> list[list[str]]:
    def cells(bid: int, output: float, cap: float, price: float) -> list[str]:
        return [f"bid {bid}, {output:,.0f} MW" if bid else "off", number(cap, ",.2f"), number(price, ",.2f")]

    table = comparison.tables()["differences"].reset_index()
    return [
        [unit, zone, str(hour), *cells(*values[:4]), dollars(loss), *cells(*values[4:])]
        for unit, hour, zone, *values, loss in table.itertuples(index=False)
    ]


def schedule_sections(case: Case, named: dict[str, Schedule]) -> Iterator[str]:
    if not named:
        return
    units = units_to_show(case, named.values())
    yield page.heading("Commitment by hour")
    yield page.paragraph(
        f"{len(units)} of {len(case.units)} units are shown: those that run, and of a large fleet the "
        "gas plants and the units that change. The solid part of a cell is output as a share of capacity.",
        "soft",
    )
    yield page.legend([("Gas plant", ORANGE), ("Gas plant on an invalid bid", RED), ("Other unit", BLUE)])
    yield page.pair(commitment_chart(label, case, one, units) for label, one in named.items())
    yield from _price_section(case, named)
    yield from _map_section(case, named)


def _price_section(case: Case, named: dict[str, Schedule]) -> Iterator[str]:
    first = next(iter(named.values()))
    zones = sorted(set(plant_zones(case)), key=lambda zone: -round(first.zonal_gas_price[zone].max(), 2))
    if not zones:
        return
    yield page.heading("Gas prices against the plants' caps")
    note = "A cap is the highest gas price that a committed plant's marginal bid covers."
    yield page.paragraph(
        note + f" The {_MOST_ZONES} dearest zones are shown." * (len(zones) > _MOST_ZONES), "soft"
    )
    yield page.legend([("Zonal price", BLUE), ("Cap that holds", GREEN), ("Cap that the price passes", RED)])
    charts = []
    for zone in zones[:_MOST_ZONES]:
        y = price_scale(case, named.values(), zone)
        for label, one in named.items():
            charts.append(caps_chart(f"{label}: {zone_name(case.zones[zone])}", case, one, zone, y).svg())
    yield page.pair(charts)


def _map_section(case: Case, named: dict[str, Schedule]) -> Iterator[str]:
    hour = network_map.hour_to_map(case, named.values())
    yield page.heading(f"The networks in hour {hour + 1}")
    yield page.paragraph(
        "A line is congested at its limit, and a pipe where gas gains more than 5% in price along it. "
        "Point at any part to see its name and figures.",
        "soft",
    )
    keys = [
        ("Congested", ORANGE),
        ("Committed gas plant", GREEN),
        ("Invalid bid", RED),
        ("Demand shed", BLUE),
    ]
    yield page.legend(keys)
    maps = []
    for name, nodes, draw in (
        ("gas", case.junctions, network_map.gas_map),
        ("power", case.buses, network_map.power_map),
    ):
        if len(nodes) > network_map.MOST_NODES:
            yield page.paragraph(f"The {name} network, with {len(nodes):,} nodes, is too large to draw.")
        elif nodes:
            maps += [draw(f"{label}: {name} network", case, one, hour) for label, one in named.items()]
    yield page.pair(maps)


def run_sections(result: Result) -> Iterator[str]:
    yield page.heading("Convergence")
    method = ", ".join(
        f"{name} {result.options[name]}" for name in ("strategy", "master") if name in result.options
    )
    yield page.paragraph(
        f"The gas-aware run ended {result.status} after {result.seconds:,.1f} s and {result.iterations:,} "
        f"iterations ({method}), with objective {dollars(result.objective)} "
        f"and bound {dollars(result.bound)}.",
        "soft",
    )
    if charts := convergence_charts(result):
        yield page.legend([("Best schedule", ORANGE), ("Bound", BLUE), ("Gap", GREEN)])
        yield page.pair(charts)
    notes = [f"The bound assumes that {assumption}." for assumption in result.assumptions]
    yield page.bullets(notes + [f"Warning: {warning}." for warning in result.warnings])
