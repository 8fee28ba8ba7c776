"""`Screening`: the outcomes of a screen, and the folder that keeps them."""

from __future__ import annotations

import os
from collections import Counter
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any

import pandas as pd

from ...files.formats.json_node import Node
from ...files.formats.text import read_json
from ...models import Outage
from ...models.faults import counted, refusal
from ...models.files import write_atomically
from ...results.table_files import table_csv
from ...results.writer import json_text
from .contingencies import Contingency
from .outcomes import FIGURES, TEXTS, VERDICTS, Outcome

FORMAT_VERSION = 1
FILE, TABLE = "screen.json", "screen.csv"


@dataclass(frozen=True, eq=False, repr=False)
class Screening:
    """What `screen` returns. `table()` ranks the contingencies, and `answer` sums them up in a sentence.

    `conditions` names the case and its stresses. `warnings` say what was assumed of the commitment.
    """

    conditions: str
    fingerprint: str
    base: Outcome
    warnings: tuple[str, ...] = ()
    # An outcome, or why it failed, or "" while it has not been run.
    outcomes: dict[Contingency, Outcome | str] = field(default_factory=dict)

    def table(self) -> pd.DataFrame:
        """A row for each contingency, the worst first, indexed by its rank from 1."""
        table = pd.DataFrame(self.rows()).reindex(
            columns=["contingency", "verdict", *FIGURES, "emergency", *TEXTS]
        )
        table = table.astype(dict.fromkeys(FIGURES, float) | dict.fromkeys(TEXTS, object))
        table[list(TEXTS)] = table[list(TEXTS)].where(table[list(TEXTS)].notna(), "")
        return table.set_axis(pd.RangeIndex(1, len(table) + 1, name="rank"))

    def rows(self) -> list[dict[str, Any]]:
        done = [(each, found) for each, found in self.outcomes.items() if isinstance(found, Outcome)]
        done.sort(key=lambda pair: pair[1].severity)
        return [{"contingency": each.name} | found.row(self.base) for each, found in done] + [
            {"contingency": each.name, "verdict": "failed" if found else "pending", "note": found}
            for each, found in self.outcomes.items()
            if isinstance(found, str)
        ]

    @property
    def counts(self) -> dict[str, int]:
        """How many contingencies have each verdict that occurs, the gravest first."""
        found = Counter(row["verdict"] for row in self.rows())
        return {verdict: found[verdict] for verdict in VERDICTS if found[verdict]}

    @property
    def answer(self) -> str:
        """How many of the contingencies the schedule survives, and which is the worst."""
        counts, total = self.counts, len(self.outcomes)
        unknown = counts.get("failed", 0) + counts.get("pending", 0)
        harmful = [row for row in self.rows() if row["verdict"] not in ("secure", "failed", "pending")]
        among = f"{total:,} {'contingency' if total == 1 else 'contingencies'}"
        said = f"The schedule is secure against {counts.get('secure', 0):,} of {among}."
        if harmful:
            said += f" The worst, {harmful[0]['contingency']}, {_harm(harmful[0])}."
        return said + f" There is no answer for {unknown:,}." * bool(unknown)

    def __repr__(self) -> str:
        return f"<Screening of {self.conditions}: {self.answer}>"


def _harm(row: dict[str, Any]) -> str:
    return {
        "load_shed": f"sheds {row.get('load_shed_mwh', 0):,.1f} MWh of load",
        "gas_shed": f"sheds {row.get('gas_shed_mmbtu', 0):,.1f} mmBtu of gas",
        "invalid_bids": f"puts {counted(row.get('plants_losing_money', 0), 'plant')} at a loss",
    }.get(row["verdict"], VERDICTS[row["verdict"]])


def save_screening(screening: Screening, folder: Path) -> None:
    def record(contingency: Contingency, found: Outcome | str) -> dict[str, Any]:
        is_done = isinstance(found, Outcome)
        return asdict(contingency) | {
            "outcome": vars(found) if is_done else None,
            "error": "" if is_done else found,
        }

    data = {
        "format_version": FORMAT_VERSION,
        "conditions": screening.conditions,
        "schedule_sha256": screening.fingerprint,
        "warnings": list(screening.warnings),
        "base": vars(screening.base),
        "contingencies": [record(*pair) for pair in screening.outcomes.items()],
    }
    write_atomically(folder / FILE, json_text(data))
    write_atomically(folder / TABLE, table_csv(screening.table()))


def load_screening(folder: str | os.PathLike[str]) -> Screening:
    file = Path(folder) / FILE
    root = Node(read_json(file), str(file))
    if (version := root["format_version"].whole()) != FORMAT_VERSION:
        problem = f"is {version}, and this release reads {FORMAT_VERSION}"
        raise refusal(str(file), "format_version", problem, "upgrade ucgna")
    outcomes = {
        _contingency(item): item["error"].text()
        if item["outcome"].value is None
        else read_outcome(item["outcome"])
        for item in root["contingencies"].items()
    }
    head = root["conditions"].text(), root["schedule_sha256"].text(), read_outcome(root["base"])
    return Screening(*head, root["warnings"].texts(), outcomes)


def read_outcome(node: Node) -> Outcome:
    read: dict[Any, Any] = {"float": Node.number, "bool": Node.flag, "str": Node.text}
    read["list[str]"] = lambda texts: list(texts.texts())
    read["float | None"] = Node.number_or_none
    stored = (each for each in fields(Outcome) if each.default is not None or each.name in node.mapping())
    return Outcome(**{each.name: read[each.type](node[each.name]) for each in stored})


def _contingency(node: Node) -> Contingency:
    def outage(item: Node) -> Outage:
        last = None if item["last_hour"].value is None else item["last_hour"].whole()
        kind: Any = item["kind"].text()
        return Outage(kind, item["component"].text(), item["first_hour"].whole(), last, item["shut"].flag())

    outages = tuple(map(outage, node["outages"].items()))
    return Contingency(
        node["name"].text(), outages, node["power_stress"].number(), node["gas_stress"].number()
    )
