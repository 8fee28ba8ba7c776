"""Local search from a valid schedule, by one and two changes of a unit or a marginal bid."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from ..cuts.follower import Evaluation
from ..cuts.subproblems import Subproblems
from ..models.commitment import decode, encode, obeys_unit_rules
from ..models.schedule import PRICE_TOLERANCE
from ..solvers.highs import WarmLp
from ..solvers.program import Floats, Program
from .half_spaces import half_spaces

_BETTER = 1e-7
_NEAR_CAP = 0.02


def improve(subproblems: Subproblems, master: Program, start: Evaluation, tries: int) -> Iterator[None]:
    """Try up to `tries` neighbours, pausing now and then. Stops at the first better schedule.

    `master` holds the dispatch and the known gas cuts, so its LP at a fixed z nearly is the follower.
    Each LP's reduced costs bound every other neighbour's cost, which rules most of them out unsolved.
    """
    m = subproblems.matrices
    moves, owner = _moves(subproblems, start.z)
    first, second = np.triu_indices(len(owner))
    distinct = (owner[first] != owner[second]) | (first == second)
    first, second = first[distinct], np.where(first == second, len(owner), second)[distinct]
    lp, columns = WarmLp(master), np.arange(len(m.z))
    floor = np.full(len(first), -np.inf)
    target, z = start.objective - _BETTER * abs(start.objective), start.z
    planes = []

    for attempt in range(tries):
        subproblems.clock.check()
        lp.fix(columns, z)
        result = lp.solve(subproblems.clock.left)
        if result.status == "optimal":
            slope = (master.cost - result.duals @ master.matrix)[: len(m.z)]
            change = np.append(moves @ slope, 0.0)
            floor = np.maximum(
                floor, result.objective + slope @ (start.z - z) + change[first] + change[second]
            )
            if (
                attempt
                and result.objective < target
                and not any(p.violation(result.x) > _NEAR_CAP for p in planes)
            ):
                burn, caps = subproblems.site_burn(result.x), m.bids.zone_caps(z)
                prices = [
                    subproblems.gas.price(hour, burn[:, hour]).zonal_price for hour in range(m.case.hours)
                ]
                if (np.transpose(prices) <= caps * 1.001 + PRICE_TOLERANCE).all():
                    found = subproblems.evaluate(z)
                    if found.status == "valid" and found.objective < target:
                        return
                else:
                    planes += half_spaces(subproblems, result.x)
        hopeful = floor < target
        first, second, floor = first[hopeful], second[hopeful], floor[hopeful]
        if not len(floor):
            return
        # Single changes first; then the pairs that promise least, as large savings mostly come with more burn.
        pick = int(np.argmax(floor + np.where(second == len(owner), 1e9, 0)))
        z = start.z + moves[[k for k in (first[pick], second[pick]) if k < len(owner)]].sum(axis=0)
        floor[pick] = np.inf
        if attempt % 50 == 49:
            yield


def _moves(subproblems: Subproblems, z: Floats) -> tuple[sparse.csr_array, np.ndarray]:
    """Each change of one unit in one hour that the unit rules allow, as a change of z; and its unit."""
    m = subproblems.matrices
    on, marginal_bid = decode(m, z)
    plant_of = {int(unit): plant for plant, unit in enumerate(m.units.plant_unit)}
    changes, owner = [], []
    for unit, hour in np.ndindex(on.shape):
        plant = plant_of.get(unit)
        now = on[unit, hour] if plant is None else marginal_bid[plant, hour]
        for level in range(2 if plant is None else len(m.case.units[unit].bids) + 1):
            new_on, new_bid = on.copy(), marginal_bid.copy()
            new_on[unit, hour] = level > 0
            if plant is not None:
                new_bid[plant, hour] = level
            if level != now and obeys_unit_rules(m, moved := encode(m, new_on, new_bid)):
                changes.append(moved - z)
                owner.append(unit)
    return sparse.csr_array(np.reshape(changes, (-1, len(z)))), np.array(owner)
