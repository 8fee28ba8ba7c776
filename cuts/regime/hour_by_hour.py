"""The gas network without its supplies' stocks, on which each hour can be reasoned about alone.

Given the stock's value, which is never negative, a supply that draws on a stock is an ordinary one at a
higher price, and what it injects is more demand. So a proof carries over from this network if it takes
supply prices only as floors, and if it allows for the injection in its bounds on flows.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...models.matrices import Matrices, build_matrices
from ...subproblems.subproblems import Subproblems


def hour_by_hour(subproblems: Subproblems) -> Subproblems:
    """Subproblems for the same master. They are the run's own where there is no such stock."""
    m, case = subproblems.matrices, subproblems.matrices.case
    drawn_on = {supply.stock for supply in case.supplies} - {None}
    if not drawn_on:
        return subproblems
    supplies = tuple(replace(supply, stock=None, max_injection_mmbtu_per_h=0.0) for supply in case.supplies)
    stocks = tuple(stock for stock in case.stocks if stock.id not in drawn_on)
    plain = build_matrices(replace(case, supplies=supplies, stocks=stocks))
    return subproblems.with_gas_of(replace(plain, case=case)) if _is_part(plain, m) else subproblems


def _is_part(part: Matrices, whole: Matrices) -> bool:
    """Whether each of its columns has the same place and scale in the whole."""
    blocks = (name for name in part.x_g.blocks if (part.x_g[name] >= 0).any())
    return (part.scale, len(part.z), len(part.x_p)) == (whole.scale, len(whole.z), len(whole.x_p)) and all(
        np.array_equal(part.x_g[name], whole.x_g[name]) for name in blocks
    )
