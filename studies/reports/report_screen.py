"""The page of a screen: which contingencies a schedule survives, and what the others cost."""

from typing import Any

from ..screens.outcomes import VERDICTS
from ..screens.record import Screening
from ..wording import dollars, joined, number
from . import page

_BASIS = (
    "The commitment is held, and no unit is started.",
    "Each contingency is known from hour 1, so the dispatch can prepare for it.",
    "Flows are steady within each hour: no frequency, voltage or cascade is modelled.",
)
_SHOWN_BY = {
    "load_shed": ["load_shed_mwh"],
    "gas_shed": ["gas_shed_mmbtu"],
    "units_lost": ["losing_gas", "tripped"],
    "invalid_bids": ["losing_money"],
}
_EMERGENCY = (
    "A row marked “emergency” could not be dispatched as it stood, or would have shed more. There, reserve "
    "is released, gas plants may leave their marginal bids, and a plant whose gas cannot be delivered "
    "switches to its backup fuel or trips."
)


def screen_page(title: str, screening: Screening) -> str:
    rows = screening.rows()
    harmful = [row for row in rows if row["verdict"] not in ("secure", "failed", "pending")]
    secure = [row for row in rows if row["verdict"] == "secure"]
    unknown = [row for row in rows if row["verdict"] in ("failed", "pending")]
    sure = ["Each answer is one dispatch, solved to optimality."]
    steps = ["Run the same command again, to go on with those that have no answer."] * bool(unknown)
    body = [
        page.paragraph(_worst_text(harmful), "lead"),
        page.standing(sure, _BASIS, steps, screening.warnings),
        page.cards(_counts(screening, harmful)),
        page.paragraph(
            "A contingency is an outage or a stress. The schedule is secure against it if it sheds no more "
            "load or gas than with nothing out, and no further plant loses its gas, trips or runs at a loss. "
            + base_text(screening),
            "soft",
        ),
    ]
    if harmful:
        body += [page.heading("Contingencies that do harm, the worst first"), _ranking(harmful)]
        body.append(page.paragraph(_EMERGENCY * any(row.get("emergency") for row in harmful), "soft"))
        notes = [f"{row['contingency']}: {text}." for row in harmful if (text := who_is_hit(row))]
        body += [page.heading("Which units are hit") * bool(notes), page.bullets(notes)]
    if secure:
        cells = [[_label(row), dollars(row["extra_cost_usd"])] for row in secure]
        body += [page.heading("Secure, the dearest first"), page.table(["Contingency", "Extra cost"], cells)]
        body.append(page.paragraph(_EMERGENCY * any(row.get("emergency") for row in secure), "soft"))
    if unknown:
        lines = (f"{row['contingency']}: {row['note'] or VERDICTS['pending']}" for row in unknown)
        body += [page.heading("No answer"), page.bullets(lines)]
    return page.document(f"{title} · {screening.conditions}", screening.answer, body)


def _worst_text(harmful: list[dict[str, Any]]) -> str:
    if not (priced := [row for row in harmful if "extra_cost_usd" in row]):
        return ""
    worst, losing = priced[0], max(priced, key=lambda row: row["loss_usd"])
    said = f"With {worst['contingency']}, power and gas cost {dollars(worst['extra_cost_usd'])} more"
    said += (
        ", counting what is shed at its price." if worst["load_shed_mwh"] or worst["gas_shed_mmbtu"] else "."
    )
    loss = f" The gas plants lose the most, {dollars(losing['loss_usd'])}, with {losing['contingency']}."
    return said + loss * bool(round(losing["loss_usd"]))


def _counts(screening: Screening, harmful: list[dict[str, Any]]) -> dict[str, str]:
    """A contingency counts under each harm that its row shows, and not only under the gravest."""

    def shows(row: dict[str, Any], verdict: str) -> bool:
        values = (row.get(name) for name in _SHOWN_BY.get(verdict, ()))
        return row["verdict"] == verdict or any(round(v, 1) if isinstance(v, float) else v for v in values)

    counts = screening.counts | {
        verdict: sum(shows(row, verdict) for row in harmful) for verdict in _SHOWN_BY
    }
    return {text.capitalize(): f"{counts[key]:,}" for key, text in VERDICTS.items() if counts.get(key)}


def base_text(screening: Screening) -> str:
    base = screening.base
    said = f"With nothing out, power and gas cost {dollars(base.cost)}"
    shed = [(base.load_shed_mwh, "MWh of load"), (base.gas_shed_mmbtu, "mmBtu of gas")]
    if amounts := [f"{amount:,.1f} {what}" for amount, what in shed if round(amount, 1)]:
        said += f", and {joined(amounts)} are shed"
    return said + "." + f" Already at a loss: {joined(base.losing_money)}." * bool(base.losing_money)


def who_is_hit(row: dict[str, Any]) -> str:
    kinds = {"losing_gas": "no gas for", "tripped": "no outlet for", "losing_money": "a loss for"}
    return row.get("note") or "; ".join(f"{text} {row[key]}" for key, text in kinds.items() if row.get(key))


def _label(row: dict[str, Any]) -> str:
    return row["contingency"] + " (emergency)" * bool(row.get("emergency"))


def _ranking(rows: list[dict[str, Any]]) -> str:
    head = ["Contingency", "Load shed, MWh", "Gas shed, mmBtu", "Plants without gas", "Plants at a loss"]
    cells = [
        [
            _label(row) + " (no dispatch)" * (row["verdict"] == "no_dispatch"),
            *(number(row.get(name), ",.1f") for name in ("load_shed_mwh", "gas_shed_mmbtu")),
            *(number(row.get(name)) for name in ("plants_losing_gas", "plants_losing_money")),
            *(dollars(row.get(name)) for name in ("loss_usd", "extra_cost_usd")),
        ]
        for row in rows
    ]
    return page.table([*head, "Their loss", "Extra cost"], cells, folds=False)
