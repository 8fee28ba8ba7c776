"""Price ceilings: proofs that no valid schedule uses a dear source of gas, such as shedding.

Let G be a block's gas cost, and λ the prices of a valid schedule with the burn γ. If the schedule uses a
source, the price there is at least the source's cost. The same dual is then feasible for the network in which
that source may also *buy gas back* at its cost. So, with G⁻ for the cost of that network,

    G⁻(0) >= G(γ) - λ · γ >= the least of G(γ) - limit · γ over all burns.

Any flow of gas that costs less than the right side, at no burn, proves that the source is never used.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from ...solvers.program import Flags, Floats, Ints, Program
from ...solvers.protocols import Preparable
from ...subproblems.gas import GasNetwork
from ...subproblems.heat_curves import most_burn

_REACHES = (0, 1, 3, 9)  # hours on each side of the sale in which flows may change: the cheapest proofs first
_PATIENCE = 12  # failures more than successes, after which a wider reach is not worth its time
_FEASIBLE = 1e-6  # in the matrices' scale, as for any checked solve
_SAFETY = 0.02  # of the plants' surplus: far more than the errors of the solves
_MOST_SOLD = 100.0  # times the gas that is worth the surplus; it only keeps the program bounded


def unused_sources(gas: GasNetwork, block: int, limit: Floats) -> Ints:
    """The columns of x_g that are 0 in every valid schedule. `limit` is by plant and the block's hours."""
    m = gas.matrices
    nothing, columns = np.zeros((len(gas.sites), limit.shape[1])), gas.positions(block)[1]
    program, idle = gas.at(block, nothing), gas.price(block, nothing)
    is_open = m.x_g.has_role("source")[columns] & (program.lower == 0) & (program.upper > 0)
    is_open &= program.cost > limit.max()
    if not is_open.any() or (least := _least_net_cost(gas, program, limit)) is None:
        return columns[:0]
    surplus = (idle.cost - least) * (1 + _SAFETY) + 10 * gas.noise(idle.cost)
    hour, hours = m.x_g.hour[columns] - gas.blocks[block][0], limit.shape[1]
    is_proven = np.zeros(len(columns), dtype=bool)
    for reach in _REACHES:
        lead = _PATIENCE
        for middle in np.unique(hour[is_open & ~is_proven]):
            near = (
                hour - middle + reach
            ) % hours <= 2 * reach  # line pack may join the last hour to the first
            sources = np.flatnonzero(is_open & ~is_proven & (hour == middle))
            for source, gain in _gains(gas, program, idle.x, near, sources, surplus):
                is_proven[source] = gain > surplus
                lead += 1 if is_proven[source] or not reach else -1
                if lead < 0:
                    return columns[is_proven]
        if 2 * reach + 1 >= hours:
            break
    return columns[is_proven]


def _least_net_cost(gas: GasNetwork, program: Program, limit: Floats) -> float | None:
    """The least of `G(γ) - limit · γ`, with each plant's burn from none to its most."""
    hours = limit.shape[1]
    rows = (gas.sites[gas.site_of_plant, None] * hours + np.arange(hours)).ravel()
    shape = (len(program.row_lower), limit.size)
    draws = sparse.csr_array((-np.ones(limit.size), (rows, np.arange(limit.size))), shape)
    most = np.repeat(most_burn(gas.matrices), hours)
    result = gas.solve(program.with_columns(-limit.ravel(), 0, most, draws))
    return result.objective if result.status == "optimal" else None


def _gains(
    gas: GasNetwork, program: Program, x: Floats, near: Flags, sources: Ints, surplus: float
) -> Iterator[tuple[int, float]]:
    """What selling gas to each source in turn saves on `x`, if only the columns marked `near` change."""
    solver, part = gas.solver, program.part(np.diff(program.matrix[:, near].indptr) > 0, near, x)
    solve = solver.prepare(part).solve if isinstance(solver, Preparable) else solver.solve
    for source in sources.tolist():
        gas.clock.check()
        lower = part.lower.copy()
        lower[near[:source].sum()] = -_MOST_SOLD * surplus / program.cost[source]
        selling = replace(part, lower=lower)
        result = solve(selling, gas.clock.left)
        if result.status != "optimal" or selling.violation(result.x) > _FEASIBLE:
            result = gas.solve(selling)
        yield source, float(part.cost @ (x[near] - result.x)) if result.status == "optimal" else 0.0
