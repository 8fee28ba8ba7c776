"""Whether the gas balances may be inequalities."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from ..case import Case


def never_in_surplus(case: Case) -> bool:
    """Whether all gas costs money and none is forced in, so that no optimum brings more than is used.

    The balances are then inequalities. That changes no optimum, and keeps every price at 0 or more:
    an equation leaves the price of a junction that no gas passes without any floor.
    With line pack it could pay to vent gas, to lower a pressure, and of a registered kind nothing is known.
    """
    return (
        not (case.custom_junctions or any(pipe.line_pack_mmbtu_per_bar for pipe in case.pipes))
        and all(
            s.min_mmbtu_per_h <= 0 and all(np.min(step.usd_per_mmbtu) > 0 for step in s.steps)
            for s in case.supplies
        )
        and all(min(j.demand_mmbtu_per_h, default=0.0) >= 0 for j in case.junctions)
        and all(j.shed_usd_per_mmbtu is None or j.shed_usd_per_mmbtu > 0 for j in case.junctions)
    )
