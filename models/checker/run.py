"""`check`: every rule, in turn."""

from __future__ import annotations

from dataclasses import fields, replace

import numpy as np

from ..case import Case
from ..defaults import ALPHA
from ..schedule import Schedule
from ..validation.validating import check_alpha, validate
from . import economics, form, physics
from .tables import sizes
from .violation import Violation


def check(case: Case, schedule: Schedule, alpha: float = ALPHA) -> list[Violation]:
    """Every rule of `case` that `schedule` breaks; an empty list means that it is feasible and valid.

    This covers the units' rules, both networks, the stated costs, that the dispatch is the follower's
    best answer to the commitment at this `alpha`, that the prices are optimal duals, and that every
    marginal bid covers its fuel. It does not say that no other commitment is cheaper.

    A schedule with malformed arrays is reported as such, and is checked no further. A faulty case or
    alpha raises `InputError`.
    """
    validate(case)
    check_alpha(alpha)
    if malformed := list(form.array_violations(case, schedule)):
        return malformed
    arrays = (field.name for field in fields(schedule) if field.name not in ("costs", "custom"))
    schedule = replace(schedule, **{name: np.asarray(getattr(schedule, name), float) for name in arrays})
    if malformed := list(form.choice_violations(case, schedule)):
        return malformed
    schedule = replace(
        schedule, on=schedule.on.astype(np.int64), marginal_bid=schedule.marginal_bid.astype(np.int64)
    )
    typical = sizes(case)
    return [
        *physics.unit_violations(case, schedule, typical),
        *physics.grid_violations(case, schedule, typical),
        *physics.gas_flow_violations(case, schedule, typical),
        *physics.pressure_violations(case, schedule, typical),
        *economics.cost_violations(case, schedule, typical),
        *economics.bid_violations(case, schedule),
        *economics.follower_violations(case, schedule, alpha),
    ]
