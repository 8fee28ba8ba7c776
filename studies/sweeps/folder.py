"""A sweep on disk: `sweep.json` says what it is, `points/` has a comparison for each finished point."""

from __future__ import annotations

import logging
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from ...files.formats.cases.migrations import fingerprint, fingerprints
from ...files.formats.json_node import Node
from ...files.formats.text import read_json
from ...models import Case
from ...models.faults import refusal
from ...models.files import FilePath, write_atomically
from ...results.reader import require_version
from ...results.writer import FORMAT_VERSION, json_text, plain
from ..comparisons.comparison import (
    FIGURES,
    METHODS,
    Comparison,
    figures_by_method,
    load_comparison,
    schedules,
)
from ..points import Point

log = logging.getLogger(__name__)

MANIFEST = "sweep.json"
_ANOTHER = "name another folder, or delete this one to start afresh"
_ASSUME = "assume_monotone_prices"
_VERDICT = ("outcome", "saving_low", "saving_high", "current_practice_gap", "certified_gap")
_TEXT = ("status", "outcome", "current_practice_status", "error")
_RUN = ("status", "objective", "bound", "gap", "seconds")


@dataclass
class SweepFolder:
    """`errors` has every point that was ever asked for, with why it last failed, or with ""."""

    path: Path
    case_name: str
    case_fingerprint: str
    options: dict[str, Any]
    errors: dict[Point, str] = field(default_factory=dict)

    @classmethod
    def read(cls, folder: FilePath) -> SweepFolder:
        file = Path(folder) / MANIFEST
        if not file.is_file():
            raise refusal(str(folder), "", f"has no {MANIFEST}", "give the folder that `ucgna sweep` wrote")
        root = Node(read_json(file), str(file))
        require_version(root)
        errors = {item.typed(Point): item["error"].text() for item in root["points"].items()}
        identity = root["case"].text(), root["case_sha256"].text(), root["options"].mapping()
        return cls(Path(folder), *identity, errors)

    @classmethod
    def matching(cls, folder: FilePath, case: Case, options: dict[str, Any]) -> tuple[SweepFolder, Case]:
        """The sweep in `folder` if it has this case and these options, or a new one. Writes nothing.

        With it comes the case to go on with: a sweep of formats 1 to 3 keeps the relaxed gas model.
        """
        path = Path(folder)
        wanted = cls(path, case.name, fingerprint(case), plain(options))
        if not (path / MANIFEST).exists():
            if any((path / "points").glob("*")) or (path / "sweep.csv").exists():
                raise refusal(str(path), "", f"holds a sweep's files, but no {MANIFEST}", _ANOTHER)
            return wanted, case
        found = cls.read(path)
        if (solved := fingerprints(case).get(found.case_fingerprint)) is None:
            problem = f"holds a sweep of another case, or of other hours or gas model ({found.case_name!r})"
            raise refusal(str(path), "", problem, _ANOTHER)
        if found.case_fingerprint != wanted.case_fingerprint:
            log.warning("%s was begun under the relaxed gas model, and goes on under it", path)
            if found.options.get(_ASSUME) and options[_ASSUME] is None:  # the default of those formats
                found.options[_ASSUME] = None
        for name, value in wanted.options.items():
            if found.options.get(name) != value:
                problem = f"holds a sweep with {name} {found.options.get(name)}, not {value}"
                raise refusal(str(path), "", problem, f"give the same options, {_ANOTHER}")
        return found, solved

    @property
    def points(self) -> list[Point]:
        return sorted(self.errors, key=lambda point: point.order)

    def file(self, point: Point) -> Path:
        return self.path / "points" / f"{point.name}.json"

    def load(self, point: Point) -> Comparison | None:
        return load_comparison(self.file(point)) if self.file(point).exists() else None

    def save_manifest(self) -> None:
        (self.path / "points").mkdir(parents=True, exist_ok=True)
        data = {
            "format_version": FORMAT_VERSION,
            "case": self.case_name,
            "case_sha256": self.case_fingerprint,
            "options": self.options,
            "points": [asdict(point) | {"error": self.errors[point]} for point in self.points],
        }
        write_atomically(self.path / MANIFEST, json_text(data))

    def row(self, point: Point, comparison: Comparison | None) -> dict[str, Any]:
        if comparison is None:
            error = self.errors[point]
            return asdict(point) | {"status": "failed" if error else "pending", "error": error}
        aware, practice = comparison.gas_aware, comparison.current_practice
        row = asdict(point) | {name: getattr(aware, name) for name in _RUN}
        row |= {"saving": comparison.saving, "current_practice_status": practice.status}
        for method, figures in figures_by_method(comparison).items():
            row |= {f"{method}_{name}": value for name, value in figures.items()}
        short = [cause.size for cause in practice.causes if practice.schedule is not None]
        row["undelivered_mmbtu"] = sum(short)
        for method, schedule in schedules(comparison).items():
            for zone, prices in zip(
                aware.case.zones, schedule.zonal_gas_price if schedule else (), strict=False
            ):
                row[f"{method}_price_{zone.id}"] = float(prices.mean())
        low, high = comparison.saving_range or (None, None)
        return row | dict(
            zip(_VERDICT, (comparison.outcome, low, high, practice.gap, aware.certified_gap), strict=True)
        )


def sweep_table(rows: list[dict[str, Any]]) -> pd.DataFrame:
    names = ["power_stress", "gas_stress", "alpha", "bid_share", *_RUN, "saving", "current_practice_status"]
    names += [f"{method}_{name}" for method in METHODS for name in FIGURES] + ["undelivered_mmbtu"]
    last = (*_VERDICT, "error")
    names = list(dict.fromkeys([*names, *(name for row in rows for name in row if name not in last), *last]))
    table = pd.DataFrame(rows).reindex(columns=names)
    table = table.astype({name: object if name in _TEXT else float for name in names})
    return table.fillna(dict.fromkeys(_TEXT, ""))
