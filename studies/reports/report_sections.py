"""The sections of a report on one result, or on one comparison. Each yields markup."""

from __future__ import annotations

from collections.abc import Iterator

from ...benders import Result
from ..comparisons.comparison import FIGURES, METHODS, Comparison, schedules
from ..wording import dollars, number
from . import page
from .run_sections import certified_note, explanation_sections, run_sections
from .schedule_sections import binding_sections, schedule_sections

TOTALS = (
    "A total is power cost + gas cost + loss from invalid bids, unweighted. The loss of an invalid bid is "
    "its plant's output × marginal heat rate × (zonal price − cap). The gas-aware method minimises "
    "alpha × power cost + (1 − alpha) × gas cost, not this total, so it can cost more than it saves."
)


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
        lead = "The run stopped with no bound." if result.gap is None else f"{gap} {certified_note(result)}"
        yield page.paragraph(lead.strip(), "lead")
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
    if schedule is not None:
        yield from explanation_sections(result)
        yield from schedule_sections(
            result.case, {"Gas-aware" if result.case.plants else "Schedule": schedule}
        )
        yield from binding_sections(result.case, schedule)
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
    yield page.paragraph(certified_note(aware))
    yield page.paragraph(TOTALS, "soft")
    yield page.bullets([*practice.causes, *practice.warnings, *aware.causes])
    yield from explanation_sections(aware)
    both = {METHODS[method]: one for method, one in schedules(comparison).items() if one is not None}
    yield from schedule_sections(aware.case, both)
    if aware.schedule is not None:
        yield from binding_sections(aware.case, aware.schedule)
    if len(tables["differences"]):
        yield page.heading("Gas plants whose commitment differs")
        yield page.paragraph(
            "Plants that are switched, have another fuel or bid, or have a loss. Caps and prices are in "
            "$/mmBtu. A plant that burns no gas is shown with the cap of its bid under the other method.",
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
    def cells(fuel: str, bid: int, output: float, cap: float, price: float) -> list[str]:
        state = "off" if fuel == "off" else f"{f'bid {bid}' if bid else 'backup fuel'}, {output:,.0f} MW"
        return [state, number(cap or None, ",.2f"), number(price, ",.2f")]

    table = comparison.tables()["differences"].reset_index()
    return [
        [unit, zone, str(hour), *cells(before, *values[:4]), dollars(loss), *cells(after, *values[4:])]
        for unit, hour, zone, *values, loss, before, after in table.itertuples(index=False)
    ]
