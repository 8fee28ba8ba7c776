"""The hours in which each component is out of service. Each kind's checker says what that means for it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..case import Case
from ..components import Unit

Flags = NDArray[np.bool_]


def is_out(case: Case, kind: str, parts: Sequence[Any], only_shut: bool = False) -> Flags:
    """By part and hour. With `only_shut`, an outage counts only if its row says `shut`."""
    out = np.zeros((len(parts), case.hours), dtype=bool)
    outages = [row for row in case.outages if row.kind == kind and (row.shut or not only_shut)]
    position = {part.id: index for index, part in enumerate(parts)} if outages else {}
    for outage in outages:
        out[position[outage.component], outage.first_hour - 1 : outage.last_hour] = True
    return out


def units_with_outages(case: Case) -> list[Unit]:
    """The units, each with less than its minimum output available in the hours that it is out."""
    units = list(case.units)
    for index, out in enumerate(is_out(case, "unit", units)):
        if out.any():
            available = np.where(
                out, min(units[index].min_mw, 0.0) - 1.0, units[index].available_mw or np.inf
            )
            units[index] = replace(units[index], available_mw=tuple(available.tolist()))
    return units
