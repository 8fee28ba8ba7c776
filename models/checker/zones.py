"""A zone's price is the mean of its junctions' prices."""

from collections.abc import Iterator

from ..schedule import Schedule
from .contract import Checker
from .tables import zonal_mean
from .violation import Violation


class ZoneChecker(Checker):
    def violations(self, schedule: Schedule) -> Iterator[Violation]:
        mean = zonal_mean(self.case, schedule.gas_price)
        return self.gauge("$/mmBtu", 1.0).equal("zonal_price", schedule.zonal_gas_price, mean)
