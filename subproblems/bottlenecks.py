"""Which arcs can be bottlenecks: only along those can the price rise.

The price rises along a pipe by `2 * resistance * flow * mu`, where mu is the dual of its Weymouth cone. mu
is positive only on a chain of tight limits from a junction at its highest pressure to one at its lowest.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..solvers.program import ONE, Flags, Floats, Program, identity, stacked
from ..solvers.protocols import ConicSolver
from ..solvers.robust import solve_checked
from .topology import Topology

_SLACK = 1e-5  # squared pressure, as a share of the highest, that rounding errors cannot explain
_SETTLED = 1e-9  # pressures that move less than this in a sweep have converged
_SPARE_SWEEPS = 500  # for loops through stations, round which pressures converge geometrically


@dataclass(frozen=True, eq=False)
class Bottlenecks:
    """At some optimum of any hour and burn, no arc carries more than `flow`.

    Then each junction can be given the squared pressure `attainable`, and needs no more than `required`.
    `tight` marks arcs whose pressure limit can bind, and `floor_tight` stations whose least ratio can.
    Within `routed`, each pocket could bring any withdrawals from its gate, if its arcs had no limits.
    """

    flow: Floats
    routed: Floats
    attainable: Floats
    required: Floats
    tight: Flags
    floor_tight: Flags
    full: Flags  # the arcs whose own capacity can bind

    def lets_price_rise(self, net: Topology) -> Flags:
        return (self.tight & (net.resistance > 0)) | self.full


def find_bottlenecks(net: Topology, solver: ConicSolver) -> Bottlenecks:
    """In a loop each side could carry everything, but no optimum needs it to.

    So a pocket is first taken to route its gas well. If none of its limits can bind then, none ever has a
    positive dual. Otherwise, and where compressors burn fuel, every routing must be allowed for.
    """
    routed, pocket = _well_routed(net, solver), net.gate[net.head]
    any_routing = net.into_gate | net.routing_costs
    while True:
        found = at_flow(net, np.minimum(net.most_flow, np.where(any_routing, np.inf, routed)), routed)
        binds = found.lets_price_rise(net) & ~any_routing
        if not binds.any():
            return found
        any_routing |= np.isin(pocket, pocket[binds])


def _well_routed(net: Topology, solver: ConicSolver) -> Floats:
    """Flows that bring the most that can leave each junction from its gate, with little loss of pressure."""
    arcs = np.flatnonzero(net.is_open & ~net.into_gate)
    count, inside = len(arcs), np.flatnonzero(net.dominator >= 0)
    if count == len(inside):  # trees have one routing
        return net.most_flow
    ends = np.concatenate([net.head[arcs], net.tail[arcs]]), np.tile(np.arange(count), 2)
    inflow = sparse.csr_array((np.repeat([1.0, -1.0], count), ends), (net.size, count))[inside]
    loading = sparse.diags_array(np.sqrt(net.resistance[arcs]))
    drawn, each = np.append(net.most_leaving(net.most_flow)[inside], np.zeros(count)), np.arange(count)
    program = Program(  # over (flow, loading, drop)
        cost=np.concatenate([np.full(count, _SLACK), np.zeros(count), np.ones(count)]),
        matrix=stacked([[inflow, None, None], [loading, -identity(count), sparse.csr_array((count, count))]]),
        row_lower=drawn,
        row_upper=drawn,
        lower=np.repeat([0.0, -np.inf, -np.inf], count),
        upper=np.full(3 * count, np.inf),
        cones=np.column_stack([count + each, 2 * count + each, np.full(count, ONE)]),
    )
    result, flow = solve_checked(solver, program), net.most_flow.copy()
    if result.status == "optimal":
        flow[arcs] = np.maximum(result.x[:count], 0)
    return flow


def at_flow(net: Topology, flow: Floats, routed: Floats) -> Bottlenecks:
    """Each limit reads `pressure[low] <= gain * pressure[high] - drop`; Bellman-Ford sweeps follow them."""
    floored = np.flatnonzero(net.ratio_min > 0)
    high, low = np.append(net.tail, net.head[floored]), np.append(net.head, net.tail[floored])
    gain = np.append(np.clip(net.ratio_max, _SETTLED, 1 / _SETTLED), 1 / net.ratio_min[floored])
    drop = np.append(net.resistance * flow**2, np.zeros(len(floored)))
    attainable, required = net.pressure_max, net.pressure_min
    for _ in range(net.size + _SPARE_SWEEPS):
        lower, higher = attainable.copy(), required.copy()
        np.minimum.at(lower, low, np.maximum(gain * attainable[high] - drop, net.pressure_min[low]))
        np.maximum.at(higher, high, np.minimum((required[low] + drop) / gain, net.pressure_max[high]))
        moved = max((attainable - lower).max(), (higher - required).max())
        attainable, required = lower, higher
        if moved < _SETTLED:
            break
    else:
        attainable, required = net.pressure_min, net.pressure_max
    tight = gain * attainable[high] - drop <= required[low] + _SLACK
    floor_tight = np.isin(np.arange(len(flow)), floored[tight[len(flow) :]])
    full = flow >= net.capacity.min(axis=1) * (1 - _SLACK)
    return Bottlenecks(flow, routed, attainable, required, tight[: len(flow)], floor_tight, full)
