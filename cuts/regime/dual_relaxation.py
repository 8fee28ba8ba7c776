"""An LP relaxation of the gas problem's optimality conditions: how a high price spreads *up* a bottleneck.

Let mu be the dual of an arc's pressure limit. It is conserved from a junction at its highest pressure to one
at its lowest. Along a pipe the price rises by `2 * resistance * flow * mu`. So a high price at the end of a
thin pipe needs a large mu, and that mu lifts the price behind the main pipe too.

The flows are unknown, and enter only through their bounds and through `rent = mu * resistance * flow²`.
"""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ...solvers.highs import WarmLp
from ...solvers.program import Flags, Floats, Ints, Program, identity, stacked
from ...subproblems.bottlenecks import Bottlenecks
from ...subproblems.topology import Topology

_AT_LIMIT = 1e-5  # squared pressure, as a share of the highest, within which a junction may be at its limit
_LP_MARGIN = 1e-5  # the share of an LP's floor that is given up for the solver's tolerances
_LEAST_TANGENT = 1e-3  # as a share of the flow bound: a tangent nearer to no flow is badly scaled

_COLUMNS = ("price", "mu", "rent", "ratio_floor", "at_highest", "at_lowest")


def _scaled(factors: Any) -> sparse.csr_array:
    return sparse.csr_array(sparse.diags_array(np.asarray(factors, dtype=float)))


def _sums(group: Ints, size: int) -> sparse.csr_array:
    """A row for each group, with a 1 for each of its members."""
    return sparse.csr_array((np.ones(len(group)), (group, np.arange(len(group)))), (size, len(group)))


class DualRelaxation:
    """`least_price` is a floor under each junction's price in every hour."""

    def __init__(self, net: Topology, limits: Bottlenecks, least_price: Floats) -> None:
        self._net, self._limits, self._least_price = net, limits, least_price
        self._blocks: list[list[Any]] = []
        self._sides: list[tuple[Floats, Floats]] = []
        self._tail, self._head = identity(net.size)[net.tail], identity(net.size)[net.head]
        self._tight = limits.tight & np.isfinite(net.ratio_max)
        self._add_rises()
        self._add_conservation()
        self._add_routing()
        may_be_positive = np.concatenate(
            [
                np.ones(net.size, dtype=bool),
                self._tight,
                self._tight & (net.resistance > 0),
                limits.floor_tight,
                limits.required >= net.pressure_max - _AT_LIMIT,
                limits.attainable <= net.pressure_min + _AT_LIMIT,
            ]
        )
        kept = np.flatnonzero(may_be_positive)
        row_lower, row_upper = (np.concatenate(side) for side in zip(*self._sides, strict=True))
        lower = np.append(least_price, np.zeros(len(kept) - net.size))
        matrix = sparse.csr_array(stacked(self._blocks)[:, kept])
        cost, upper = np.zeros(len(kept)), np.full(len(kept), np.inf)
        self._lp = WarmLp(Program(cost, matrix, row_lower, row_upper, lower, upper))

    def least_mean(self, weight: Floats, junction: int, price: float) -> float:
        """A floor under `weight @ prices`, if that junction's price is at least `price`."""
        column, least = np.array([junction]), self._least_price[[junction]]
        self._lp.set_cost(np.arange(len(weight)), weight)
        self._lp.bound(column, np.maximum(least, price), np.array([np.inf]))
        result = self._lp.solve()
        self._lp.bound(column, least, np.array([np.inf]))
        return result.objective * (1 - _LP_MARGIN) if result.status == "optimal" else 0.0

    def _rows(self, where: Flags, lower: Floats | float = 0.0, upper: float = np.inf, **terms: Any) -> None:
        rows = np.flatnonzero(where)
        self._blocks.append([sparse.csr_array(terms[n])[rows] if n in terms else None for n in _COLUMNS])
        self._sides.append((np.broadcast_to(lower, len(where))[rows], np.full(len(rows), upper)))

    def _add_rises(self) -> None:
        """The rise is `2 sqrt(resistance * mu * rent)`: below its tangents, and above its chord.

        A pipe whose mu is positive uses up the pressure between its ends, which takes a least flow. An arc
        with no rise may be idle, but its head is still no cheaper than the head's dominator.
        """
        net, limits = self._net, self._limits
        resistance, most = net.resistance, limits.flow
        rough = self._tight & (resistance * most > 0)
        drop = np.maximum(limits.attainable[net.tail] - limits.required[net.head], 0)
        least = np.minimum(np.sqrt(drop / np.where(rough, resistance, np.inf)), most)
        one, rise = identity(len(most)), self._head - _scaled(net.gain) @ self._tail
        self._rows(rough, rent=one, mu=_scaled(-resistance * least**2))
        self._rows(self._tight, rent=-one, mu=_scaled(resistance * most**2))
        for flow in (most, np.clip(limits.routed, _LEAST_TANGENT * most, most)):
            per_rent = _scaled(1 / np.where(rough, flow, np.inf))
            self._rows(net.is_open & ~limits.full, price=-rise, mu=_scaled(resistance * flow), rent=per_rent)
        chord = 2 / np.where(rough, least + most, np.inf)
        dominator = _scaled(~net.into_gate) @ identity(net.size)[np.maximum(net.dominator[net.head], 0)]
        self._rows(
            net.is_open,
            np.where(net.into_gate, self._least_price[[net.tail, net.head]].min(axis=0), 0.0),
            price=self._head - dominator,
            mu=_scaled(-chord * resistance * least * most),
            rent=_scaled(-chord),
        )

    def _add_conservation(self) -> None:
        """Stationarity in the pressures; and, times the pressures, strong duality on each tight part."""
        net, one = self._net, identity(self._net.size)
        self._rows(
            np.ones(net.size, dtype=bool),
            upper=0.0,
            mu=(_scaled(np.where(self._tight, net.ratio_max, 0)) @ self._tail - self._head).T,
            ratio_floor=(self._head - _scaled(net.ratio_min) @ self._tail).T,
            at_highest=-one,
            at_lowest=one,
        )
        joins = np.flatnonzero(self._tight | self._limits.floor_tight)
        count, part = connected_components(self._tail[joins].T @ self._head[joins], directed=False)
        self._rows(
            np.ones(count, dtype=bool),
            rent=_sums(part[net.head], count),
            at_highest=_sums(part, count) @ _scaled(-net.pressure_max),
            at_lowest=_sums(part, count) @ _scaled(net.pressure_min),
        )

    def _add_routing(self) -> None:
        """The optimal flows of a pocket pay no more rent than any other way to route the same gas."""
        net, limits = self._net, self._limits
        pocket = _sums(net.gate[net.head], net.size) @ _scaled(~net.into_gate)
        free_to_route = (pocket @ self._tight > 0) & (pocket @ (limits.full | net.routing_costs) == 0)
        self._rows(free_to_route, mu=pocket @ _scaled(net.resistance * limits.routed**2), rent=-pocket)
