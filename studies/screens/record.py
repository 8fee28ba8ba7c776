"""`Screening`: the outcomes of a screen, and the folder that keeps them."""

import os
from collections import Counter
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from ...files.formats.json_node import Node
from ...files.formats.text import read_json
from ...models.faults import counted
from ...models.files import write_atomically
from ...results.reader import require_version
from ...results.table_files import table_csv
from ...results.writer import FORMAT_VERSION, json_text
from .contingencies import Contingency
from .outcomes import FIGURES, TEXTS, VERDICTS, Outcome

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
    require_version(root)
    outcomes = {
        item.typed(Contingency): item["outcome"].typed(Outcome | None) or item["error"].text()
        for item in root["contingencies"].items()
    }
    head = root["conditions"].text(), root["schedule_sha256"].text(), root["base"].typed(Outcome)
    return Screening(*head, root["warnings"].texts(), outcomes)
