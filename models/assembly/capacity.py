"""What the units must cover in each hour, and the most that each can give."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from ...solvers.program import Flags, Floats, Ints, Rows, stacked
from .blocks import ABSENT, Role

if TYPE_CHECKING:
    from ..matrices import Matrices

_MOST_RAMP_HOURS = 4  # after a start, that are states of their own: later ones only strengthen
_ROUNDING = 1e-9  # of scaled output: what is left of a load that may all be shed


class SystemRows:
    """For each hour, the sum of its rows with these `roles`, of "balance" and "reserve". Lines' flows cancel.

    It reads: the units' output, their reserve or both, plus `others`, is at least `needed`.
    """

    def __init__(self, m: Matrices, *roles: Role) -> None:
        rows, hours = m.power_rows, m.case.hours
        summed = np.flatnonzero(rows.has_role(*roles))
        total = sparse.csr_array((np.ones(len(summed)), (rows.hour[summed], summed)), (hours, len(rows)))
        self.roles, self.needed = roles, np.asarray(total @ rows.lower)
        self.exists: Flags = np.all(
            [np.isin(np.arange(hours), rows.hour[rows.has_role(r)]) for r in roles], 0
        )

        has_output, has_reserve = "balance" in roles, "reserve" in roles
        of_z = _by_hour(m.z["on"], m.units.minimum * has_output, len(m.z))
        of_x = _by_hour(m.x_p["above_minimum"], has_output, len(m.x_p))
        of_x += _by_hour(m.x_p["reserve"], has_reserve, len(m.x_p))
        no_angles = sparse.diags_array(1.0 * ~m.x_p.has_role("angle"))
        self._others = stacked([[total @ m.B - of_z, (total @ m.A - of_x) @ no_angles]])
        self._others.eliminate_zeros()
        self._range = np.append(m.z.lower, m.x_p.least), np.append(m.z.upper, m.x_p.most)

    def others(self, hour: int) -> tuple[Ints, Floats, Floats, Floats]:
        """Their columns in (z, x_p), their weights, and the least and the most that each term can be."""
        own = slice(*self._others.indptr[hour : hour + 2])
        columns, weights = self._others.indices[own].astype(np.int64), self._others.data[own].astype(float)
        ends = np.array([weights * bound[columns] for bound in self._range], dtype=float)
        return columns, weights, ends.min(axis=0), ends.max(axis=0)


def _by_hour(columns: Ints, weights: Floats | float, size: int) -> sparse.csr_array:
    """A row for each hour, from columns whose second axis is the hour."""
    there = columns != ABSENT
    entries = np.broadcast_to(1.0 * weights, columns.shape)[there], (np.nonzero(there)[1], columns[there])
    return sparse.csr_array(entries, (columns.shape[1], size))


def unit_states(m: Matrices) -> tuple[Ints, Floats]:
    """By unit, hour and state: a column of z, and the most output and reserve above the minimum.

    The columns are on, a start, a stop in the next hour, and a start 1, 2 and more hours ago. At most one of
    those after the first is 1, and only if the unit is on. Any that could break that is absent.
    """
    units, hour, start = m.units, np.arange(m.case.hours), m.z["start"]
    states = [
        (m.z["on"], True, units.span),
        (start, True, units.startup),
        (np.roll(m.z["stop"], -1, axis=1), (units.min_up > 1) & (hour < hour[-1]), units.before_stop),
    ]
    for lag in range(1, _MOST_RAMP_HOURS + 1):
        is_apart = (units.stays_on - 2 >= lag) & (hour >= lag)
        states.append((np.roll(start, lag, axis=1), is_apart, units.startup + lag * units.ramp_up))
    columns = np.stack([np.where(where, own, ABSENT) for own, where, _ in states], axis=2)
    most = np.stack([np.clip(limit, 0, units.available) for _, _, limit in states], axis=2)
    columns[:, :, 2:][most[:, :, 2:] == most[:, :, :1]] = ABSENT
    return columns, np.where(columns == ABSENT, most[:, :, :1], most)


def capacity_rows(m: Matrices) -> Rows:
    """A knapsack over z for each hour: the units that are on can cover the reserve and the firm load.

    The dispatch implies it, but a MIP solver derives far stronger cuts from it.
    """
    rows, (columns, most) = SystemRows(m, "balance", "reserve"), unit_states(m)
    needed = rows.needed - [rows.others(hour)[3].sum() for hour in range(m.case.hours)]
    weights = most - most[:, :, :1]
    weights[:, :, 0] = m.units.minimum + most[:, :, 0]
    matrix = _by_hour(columns, weights, len(m.z))
    matrix.eliminate_zeros()
    useful = np.flatnonzero(needed > _ROUNDING)
    return Rows(matrix[useful], needed[useful])
