"""What pipes, compressors and valves share. A shut arc separates its ends."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..case import Case
from ..schedule import Floats, Schedule
from .contract import Checker
from .outages import Flags, is_out
from .tables import column, hourly
from .violation import Violation

ENDS = ("from_junction", "to_junction")


def pressure_power(case: Case) -> int:
    """The follower's columns hold squared pressures, unless line pack needs the pressures themselves."""
    return 1 if any(pipe.line_pack_mmbtu_per_bar > 0 for pipe in case.pipes) else 2


def flow_limits(case: Case, noun: str, arcs: Sequence[Any]) -> Floats:
    """By arc and hour; 0 where it is shut. A compressor that is out is bypassed, unless its row shuts it."""
    shut = is_out(case, noun, arcs, only_shut=noun == "compressor")
    return np.where(shut, 0.0, hourly(arcs, "max_mmbtu_per_h", case.hours))


def ratios(case: Case, noun: str, stations: Sequence[Any]) -> tuple[Floats, Floats]:
    """By station and hour: the least and the most outlet over inlet pressure. A bypass raises none."""
    bypassed, least = is_out(case, noun, stations), column(stations, "ratio_min")
    return np.where(bypassed, np.minimum(least, 1.0), least), np.where(
        bypassed, 1.0, column(stations, "ratio_max")
    )


def is_two_way(case: Case, noun: str, arcs: Sequence[Any]) -> Flags:
    """As a column: whether gas may also flow backward. Under `relaxed` it never does."""
    flags = [case.gas_model == "real" and (noun == "pipe" or arc.reversible) for arc in arcs]
    return np.array(flags, dtype=bool)[:, None]


class ArcChecker(Checker):
    @property
    def limit(self) -> Floats:
        return flow_limits(self.case, self.noun, self.parts)

    @property
    def backward_limit(self) -> Floats:
        return np.where(is_two_way(self.case, self.noun, self.parts), self.limit, 0.0)

    def ends(self, values: Any) -> list[Any]:
        """The rows of a table by junction that belong to the arcs' starts, and those of their ends."""
        return [values[self.at(end, "junctions")] for end in ENDS]

    def flow(self, schedule: Schedule) -> Floats:
        return getattr(schedule, f"{self.noun}_mmbtu_per_h")

    def range_violations(self, schedule: Schedule) -> Iterator[Violation]:
        flows = self.gauge("mmBtu/h", self.sizes.mmbtu_per_h)
        return flows.within("gas_flow_range", self.flow(schedule), -self.backward_limit, self.limit)
