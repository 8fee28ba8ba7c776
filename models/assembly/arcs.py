"""The pipes, compressors and valves as one table."""

import numpy as np

from ...solvers.program import Flags
from ..case import Case
from .tables import column, hourly, positions, steady

_NOUNS = {"pipes": "pipe", "compressors": "compressor", "valves": "valve"}


class Arcs:
    """A row for each pipe, then each compressor, then each valve, in the users' units and with the outages.

    `of[table]` gives a table's rows. An array has a column for each hour only if it changes.
    The ratios bound outlet over inlet pressure, not squared; a pipe's are 0 and 1. A shut arc has a `limit`
    of 0, and no rule ties the pressures at its ends.
    A bypassed compressor adds no pressure and burns no gas. On a real network every pipe `reverses`.
    """

    def __init__(self, case: Case) -> None:
        self.items, self._junctions = case.arcs, len(case.junctions)
        self.nouns = [noun for table, noun in _NOUNS.items() for _ in getattr(case, table)]
        ends = np.cumsum([0, *(len(getattr(case, table)) for table in _NOUNS)]).tolist()
        self.of = {table: slice(*ends[n : n + 2]) for n, table in enumerate(_NOUNS)}
        junctions = [junction.id for junction in case.junctions]
        self.tail = positions(junctions, (arc.from_junction for arc in self.items))
        self.head = positions(junctions, (arc.to_junction for arc in self.items))

        closed = np.vstack([case.is_out(table, shut=table == "compressors") for table in _NOUNS])
        bypassed = steady(np.vstack([case.is_out(table) for table in _NOUNS]) & ~closed)
        limit = hourly((arc.max_mmbtu_per_h for arc in self.items), case.hours)
        self.limit = steady(np.where(closed, 0.0, limit))
        self.is_shut: Flags = steady(self.limit <= 0)

        def field(name: str, otherwise: float) -> np.ndarray:
            return column((getattr(arc, name, None) for arc in self.items), otherwise)

        self.resistance = field("resistance_bar2_h2_per_mmbtu2", 0.0)
        self.line_pack = field("line_pack_mmbtu_per_bar", 0.0)
        self.is_packed: Flags = (self.line_pack > 0) & ~self.is_shut.all(axis=1, keepdims=True)
        self.ratio_min = np.minimum(field("ratio_min", 0.0), np.where(bypassed, 1.0, np.inf))
        self.ratio_max = np.where(bypassed, 1.0, field("ratio_max", 1.0))
        self.fuel_share = field("fuel_share", 0.0) * ~bypassed
        self.inlet_min, self.outlet_max = field("inlet_min_bar", 0.0), field("outlet_max_bar", np.inf)
        self.reverses: Flags = field("reversible", 1.0) > 0

    def ends(self, marked: Flags) -> Flags:
        """By junction and hour: whether an arc that is marked in that hour starts or ends there."""
        found = np.zeros((self._junctions, marked.shape[1]), dtype=bool)
        arc, hour = np.nonzero(marked)
        found[self.tail[arc], hour] = found[self.head[arc], hour] = True
        return found
