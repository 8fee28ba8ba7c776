"""The gas network as a graph: its pockets, and the most that each arc carries at an optimum."""

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, shortest_path

from ..models.assembly.tables import positions
from ..models.matrices import Matrices
from ..models.traits import WHY_ABSENT
from ..solvers.program import Flags, Floats, Ints

# One trait of each group. At a negative price it could pay to burn gas by sending it round a loop.
_NEEDS = (("gas_hours_alike",), ("lossless_arcs", "prices_not_negative"), ("plain_gas_network",))
_TIGHTENING_SWEEPS = 100  # flow bounds are true after any number of sweeps; more only sharpen them


def why_no_topology(matrices: Matrices) -> str:
    """The reason why the bounds of `Topology` do not hold on these matrices, or ""."""
    if "gas_hours_separate" not in matrices.traits:
        return WHY_ABSENT["gas_hours_separate"]
    unmet = (either for either in _NEEDS if not matrices.traits & set(either))
    return " and ".join(WHY_ABSENT[trait] for trait in next(unmet, ()))


class Topology:
    """Arcs are the pipes, then the compressors, then the valves. All is in the matrices' scale.

    A junction *dominates* another if all gas must pass it on the way there. A *gate* is a junction that no
    other dominates: it has a supply, or gas from several meets there. Its *pocket* is all that it dominates.
    """

    def __init__(self, matrices: Matrices, most_burn: Floats) -> None:
        """`most_burn` is by plant."""
        m, case = matrices, matrices.case
        ids, arcs = [j.id for j in case.junctions], m.arcs
        self.size, self.tail, self.head = len(ids), arcs.tail, arcs.head
        self.arc_columns: Ints = m.pricing.flows
        self.capacity: Floats = np.append(m.x_g.upper, 0.0)[self.arc_columns]  # by arc and hour
        self.resistance = arcs.resistance[:, 0] * (m.scale.mmbtu / m.scale.bar) ** 2
        # The limits on outlet over inlet, for squared pressure. A shut arc has none.
        self.ratio_min = np.where(arcs.is_shut, 0.0, arcs.ratio_min**2).min(axis=1)
        self.ratio_max = np.where(arcs.is_shut, np.inf, arcs.ratio_max**2).max(axis=1)
        self.pressure_min = m.x_g.take(m.x_g.lower, "pressure")[:, 0]
        self.pressure_max = m.x_g.take(m.x_g.upper, "pressure")[:, 0]

        self.step_junction: Ints = m.pricing.step_junction
        steps, demand = m.x_g.upper[m.pricing.steps], m.gas_rows.lower[m.gas_rows.index("balance")]
        given = np.maximum(-demand, 0).max(axis=1)
        self.most_supply = np.bincount(self.step_junction, steps.max(axis=1), self.size) + given
        burn = np.bincount(positions(ids, (plant.junction for plant in case.plants)), most_burn, self.size)
        self.gain: Floats = 1 + arcs.fuel_share.max(axis=1)  # gas taken in for each unit delivered
        at = positions(ids, (supply.junction for supply in case.supplies))
        injected = np.array([supply.max_injection_mmbtu_per_h for supply in case.supplies]) / m.scale.mmbtu
        drawn = np.maximum(demand, 0).max(axis=1) + burn + np.bincount(at, injected, self.size)
        fuel = (self.gain - 1) * np.minimum(self.capacity.max(axis=1), drawn.sum() * self.gain.prod())
        self.most_drawn: Floats = drawn + np.bincount(self.tail, fuel, self.size)

        self.is_open: Flags = self.capacity.max(axis=1) > 0
        self.order, self.dominator = self._dominators()
        self.gate = np.arange(self.size)
        for junction in self.order[self.dominator[self.order] >= 0]:
            self.gate[junction] = self.gate[self.dominator[junction]]
        self.is_fed: Flags = np.isin(np.arange(self.size), self.order)
        self.is_open &= self.is_fed[self.tail]
        self.into_gate: Flags = self.is_open & (self.gate[self.head] == self.head)
        # By arc: whether its pocket burns fuel on the way, so that one routing costs more than another.
        pocket = self.gate[self.head]
        self.routing_costs: Flags = np.isin(pocket, pocket[(self.gain > 1) & ~self.into_gate])

    def _dominators(self) -> tuple[Ints, Ints]:
        """The junctions that gas can reach, each after its dominators; and the nearest of those, or -1.

        The iteration is that of Cooper, Harvey and Kennedy (2001), from a source that feeds every supply.
        """
        source, supplied = self.size, np.flatnonzero(self.most_supply > 0)
        tail = np.append(self.tail[self.is_open], np.full(len(supplied), source))
        head = np.append(self.head[self.is_open], supplied)
        order, nearest = breadth_first_order(_graph(tail, head, source + 1), source)
        rank = np.full(source + 1, -1)
        rank[order] = np.arange(len(order))
        arcs = sorted(
            (rank[b], a, b) for a, b in zip(tail.tolist(), head.tolist(), strict=True) if rank[a] >= 0
        )
        changed = True
        while changed:
            changed = False
            for _, feeder, junction in arcs:
                common = nearest[junction]
                while feeder != common:
                    if rank[feeder] > rank[common]:
                        feeder = nearest[feeder]
                    else:
                        common = nearest[common]
                changed |= common != nearest[junction]
                nearest[junction] = common
        own = nearest[:source].astype(np.int64)
        return order[1:].astype(np.int64), np.where((own < 0) | (own == source), -1, own)

    def over_dominated(self, values: Floats) -> Floats:
        """For each junction, the sum of the values at it and at all that it dominates."""
        total = values.astype(float)
        for junction in self.order[self.dominator[self.order] >= 0][::-1]:
            total[self.dominator[junction]] += total[junction]
        return total

    @cached_property
    def _reach(self) -> sparse.csr_array:
        """By junction: those of its pocket that are downstream of it."""
        inner = self.is_open & ~self.into_gate
        graph = _graph(self.tail[inner], self.head[inner], self.size)
        return sparse.csr_array(1.0 * np.isfinite(shortest_path(graph, unweighted=True)))

    @cached_property
    def most_flow(self) -> Floats:
        """By arc. Some optimum has no circulation, so an arc carries at most what can enter its tail's
        pocket, and what can be drawn from its head's pocket downstream of it."""
        tail, head = self.tail, self.head
        room = np.maximum(self.pressure_max[tail] - self.pressure_min[head], 0)
        squared = np.divide(room, self.resistance, out=np.full(len(room), np.inf), where=self.resistance > 0)
        flow = self.is_open * np.minimum(self.capacity.max(axis=1), self.most_drawn.sum())
        return self.tightened(np.minimum(flow, np.sqrt(squared)))

    def tightened(self, flow: Floats) -> Floats:
        """Bounds on the flows, lowered to what the bounds on the arcs before and after them allow."""
        tail, head = self.tail, self.head
        for _ in range(_TIGHTENING_SWEEPS):
            leaving = self.most_drawn + np.bincount(tail, flow, self.size)
            entering = self.most_supply + np.bincount(head, flow, self.size)
            downstream = self._reach @ self.most_leaving(flow)
            limits = [flow, leaving[head], downstream[head], entering[tail], entering[self.gate[tail]]]
            if (flow == (flow := np.minimum.reduce(limits))).all():
                break
        return flow

    def most_leaving(self, flow: Floats) -> Floats:
        """By junction: the most gas that leaves its pocket there, for customers, plants or another gate."""
        return self.most_drawn + np.bincount(self.tail, flow * self.into_gate, self.size)


def _graph(tail: Ints, head: Ints, size: int) -> sparse.csr_array:
    ends = tail.astype(np.int32), head.astype(np.int32)  # the graph routines of SciPy 1.13 take no other type
    return sparse.csr_array((np.ones(len(tail)), ends), (size, size))
