"""Bids, start-up costs and supply steps, from their own tables or from their owners' rows."""

import math
from collections.abc import Sequence
from dataclasses import replace

from ....models.errors import Fault
from ....models.faults import shown
from ....models.structure import fields_of
from ..spreadsheets.cells import Record
from .columns import ONE_STEP
from .layout import layout


def attach_steps(name: str, rows: list[Record], owners: Sequence[Record], faults: list[Fault]) -> None:
    """Give each owner its steps, as records, in order of size: sorting a sheet changes nothing.

    Those of a registered kind need not have a size, and stay in the order of their rows.
    """
    detail = layout().steps[name]
    size = next(iter(fields_of(detail.record)))
    listed: dict[str, list[Record]] = {owner.values["id"]: [] for owner in owners}
    for row in rows:
        if (id_ := row.values.pop(detail.owner)) in listed:
            listed[id_].append(row)
        else:
            remedy = f"name one of the {detail.table}, or remove the row"
            faults.append(replace(row, owner="").fault(detail.owner, f"{shown(id_)} is unknown", remedy))
    for owner in owners:
        steps = owner.values[detail.field] = listed[owner.values["id"]]
        if name not in ONE_STEP:
            continue
        _sort(steps, size, faults)
        own = {column: owner.values.pop(column) for column in ONE_STEP[name] if column in owner.values}
        values = {ONE_STEP[name][column]: value for column, value in own.items()}
        if not steps and name == "startup_costs":
            steps = [replace(owner, values={size: 1} | values)] if own else []
        elif not steps:
            steps = [replace(owner, values=values)]
        else:
            for column, value in own.items():
                if value != steps[-1].values.get(ONE_STEP[name][column]):
                    problem = f"{shown(value)} differs from its last row in {name}"
                    faults.append(owner.fault(column, problem, "empty the cell, or remove those rows"))
        owner.values[detail.field] = steps


def _sort(steps: list[Record], size: str, faults: list[Fault]) -> None:
    """A size that varies by the hour is in another table, so such steps need their numbers."""
    if all(size in step.values for step in steps):
        steps.sort(key=lambda step: step.values[size])
    elif len(steps) > 1:
        steps.sort(key=lambda step: step.values.get("step", 0))
        if [step.values.get("step") for step in steps] != list(range(1, len(steps) + 1)):
            unsized = next(step for step in steps if size not in step.values)
            remedy = "give it; if it varies by the hour, number the steps from 1 in the column step"
            faults.append(unsized.fault(size, "is empty", remedy))
            unsized.values[size] = math.nan
    for step in steps:
        step.values.pop("step", None)


def finish_steps(name: str, owners: Sequence[Record], faults: list[Fault]) -> None:
    """Once the profiles are in, each step must be whole. Its record then gives way to its values."""
    detail = layout().steps[name]
    columns = {field: column for column, field in ONE_STEP.get(name, {}).items()}
    hourly = {d.part: table for table, d in layout().profiles.items() if replace(d, part="") == detail}
    required = [name for name, field in fields_of(detail.record).items() if field.is_required]
    for owner in owners:
        for step in owner.values[detail.field]:
            is_own = (step.source, step.row) == (owner.source, owner.row)
            for field in required:
                if field not in step.values:
                    others = [f"rows in {name}"] * is_own + [f"a profile in {hourly.get(field)}"] * (
                        field in hourly
                    )
                    remedy = ", or ".join(["give a number", *others])
                    faults.append(step.fault(columns[field] if is_own else field, "is empty", remedy))
                    step.values[field] = math.nan
        owner.values[detail.field] = [step.values for step in owner.values[detail.field]]
