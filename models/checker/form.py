"""Whether a schedule's arrays fit its case."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict

import numpy as np

from ..case import Case
from ..schedule import Schedule
from .tables import backup_prices, positions
from .violation import Gauge, Violation, labels

_ARRAYS_BY_PART = {
    "units": ("on", "output_mw", "reserve_mw"),
    "renewables": ("renewable_mw",),
    "buses": ("shed_mw", "angle_deg", "power_price"),
    "lines": ("flow_mw",),
    "dc_lines": ("dc_flow_mw",),
    "plants": ("marginal_bid", "burn_mmbtu_per_h", "price_cap"),
    "supplies": ("supply_mmbtu_per_h",),
    "junctions": ("gas_shed_mmbtu_per_h", "pressure_bar", "gas_price"),
    "pipes": ("pipe_mmbtu_per_h",),
    "compressors": ("compressor_mmbtu_per_h",),
    "valves": ("valve_mmbtu_per_h",),
    "zones": ("zonal_gas_price",),
}


def array_violations(case: Case, schedule: Schedule) -> Iterator[Violation]:
    """Each array has a row for each component and a column for each hour, and every number is finite."""
    for part, names in _ARRAYS_BY_PART.items():
        shape = (len(getattr(case, part)), case.hours)
        for name in names:
            values = np.asarray(getattr(schedule, name), dtype=float)
            if values.shape != shape:
                component = f"{name} of shape {values.shape} in place of {shape}"
                size = max(1, abs(values.size - shape[0] * shape[1]))
                yield Violation("shape", component, None, float(size), "values")
            elif not (finite := np.isfinite(values)).all():
                first_hour = int(finite.all(axis=0).argmin()) + 1
                yield Violation("finite", name, first_hour, float((~finite).sum()), "values")
    for kind, usd in asdict(schedule.costs).items():
        if not np.isfinite(usd):
            yield Violation("finite", f"cost {kind}", None, 1.0, "values")


def choice_violations(case: Case, schedule: Schedule) -> Iterator[Violation]:
    """`on` is 0 or 1. A marginal bid is one of the plant's bids when it burns gas, and else 0."""
    on = np.clip(np.rint(schedule.on), 0, 1)
    yield from Gauge(labels("unit", case.units), "", 0.0, share=0.0).equal("binary", schedule.on, on)
    units = positions(case.plants, "unit", case.units)
    counts = np.array([len(case.units[index].bids) for index in units])[:, None]
    lowest = np.isnan(backup_prices(case))[units]
    nearest = on[units] * np.clip(np.rint(schedule.marginal_bid), lowest, counts)
    plants = Gauge(labels("plant", case.plants, "unit"), "bids", 0.0, share=0.0)
    yield from plants.equal("marginal_bid", schedule.marginal_bid, nearest)
