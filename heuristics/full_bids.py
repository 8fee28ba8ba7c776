"""A restriction of the master in which a gas plant is counted at the top of its marginal bid.

The follower can then choose any dispatch without burning more than the master allowed for.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..cuts.inequalities import Cut, Linear
from ..cuts.subproblems.subproblems import Subproblems
from ..solvers.program import Flags, Program


def at_full_bids(subproblems: Subproblems, program: Program, hours: Flags) -> Program:
    """The master with every selected bid of a gas plant full in these hours."""
    m = subproblems.matrices
    rows = m.power_rows["bid_width"][m.bids.row][:, hours]
    rows = len(m.leader_rows) + rows[rows >= 0]
    upper = program.row_upper.copy()
    upper[rows] = program.row_lower[rows]
    return replace(program, row_upper=upper)


def top_form(subproblems, form, hours):
    bids, top, burn = subproblems.matrices.bids, subproblems.burn_at_top(), subproblems.columns.burn
    first = burn[0, 0]
    k = form.columns - first
    is_burn = (k >= 0) & (k < burn.size)
    if not is_burn.any():
        return form
    hour = k[is_burn][0] % burn.shape[1]
    if not hours[hour]:
        return form
    w = np.bincount(k[is_burn] // burn.shape[1], form.weights[is_burn], len(burn))[bids.plant] * top
    return Linear(
        np.concatenate([form.columns[~is_burn], bids.selected[:, hour], bids.above[:, hour]]),
        np.concatenate([form.weights[~is_burn], w, -w]),
    )


def top_cut(subproblems, cut, hours):
    if isinstance(cut, Cut):
        return replace(cut, form=top_form(subproblems, cut.form, hours))
    return replace(
        cut, options=tuple(replace(o, form=top_form(subproblems, o.form, hours)) for o in cut.options)
    )


def with_top_burn(subproblems, x, hours):
    bids, x = subproblems.matrices.bids, x.copy()
    top = np.zeros(subproblems.columns.burn.shape)
    np.add.at(top, bids.plant, bids.marginal(x) * subproblems.burn_at_top()[:, None])
    x[subproblems.columns.burn[:, hours]] = top[:, hours]
    return x
