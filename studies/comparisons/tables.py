"""A comparison as labelled tables."""

from typing import Any

import numpy as np
import pandas as pd

from ...models import Case, Schedule
from ...models.checker.commitment import price_caps
from ...results.figures import ids, losses, plant_units, plant_zones
from ...results.table_figures import on_backup, plant_earnings
from .figures import METHODS, headline_figures

_PER_METHOD = ("bid", "output_mw", "cap", "price")
# Outputs within this share, or these MW, differ only by the solvers' noise.
_SAME_SHARE, _SAME_MW = 1e-5, 1e-3


def comparison_tables(case: Case, both: dict[str, Schedule | None]) -> dict[str, pd.DataFrame]:
    """`both` has the schedule of each of the `METHODS`."""
    figures = {method: headline_figures(case, schedule) for method, schedule in both.items()}
    summary = pd.DataFrame(figures).rename_axis("figure")
    summary["change"] = summary["gas_aware"] - summary["current_practice"]
    prices = pd.DataFrame(
        {method: np.nan if one is None else one.zonal_gas_price.ravel() for method, one in both.items()},
        pd.MultiIndex.from_product([ids(case, "zones"), range(1, case.hours + 1)], names=["zone", "hour"]),
    )
    return {
        "summary": summary,
        "prices": prices,
        "committed": _committed(case, both),
        "differences": _differences(case, both),
    }


def _committed(case: Case, both: dict[str, Schedule | None]) -> pd.DataFrame:
    """Units that are on in any hour, and their hours on: all units by fuel, and gas plants by zone."""
    plants = dict(zip(plant_units(case), plant_zones(case), strict=True))
    groups: dict[tuple[str, str], list[int]] = {}
    for row, unit in enumerate(case.units):
        groups.setdefault(("fuel", unit.fuel or ("gas" if row in plants else "other")), []).append(row)
    for index, zone in enumerate(case.zones):
        groups["zone", zone.id] = [row for row, own in plants.items() if own == index]
    is_dual = any(plant.backup_usd_per_mwh is not None for plant in case.plants)

    def states(one: Schedule) -> list[Any]:
        return [one.on[rows] for rows in groups.values()] + [on_backup(case, one)] * is_dual

    labels = [*groups, *[("fuel", "gas plants on backup fuel")] * is_dual]
    columns = {
        f"{method}_{what}": np.nan if one is None else [int(count(on)) for on in states(one)]
        for what, count in (("units", lambda on: on.any(axis=1).sum()), ("unit_hours", np.sum))
        for method, one in both.items()
    }
    return pd.DataFrame(columns, pd.MultiIndex.from_tuples(labels, names=["by", "group"]))


def _differences(case: Case, both: dict[str, Schedule | None]) -> pd.DataFrame:
    """Each gas plant and hour that is on under one method only, has another fuel or output, or has a loss.

    A plant that burns no gas has bid 0, and is shown with the cap of its bid under the other method.
    """
    names = [f"{method}_{what}" for method in METHODS for what in _PER_METHOD]
    before, after = both.values()
    rows = []
    if before is not None and after is not None:
        loss, units, zones = losses(case, before), plant_units(case), plant_zones(case)
        tables = []
        for one, other in ((before, after), (after, before)):
            caps = price_caps(case, np.where(one.marginal_bid > 0, one.marginal_bid, other.marginal_bid))
            tables += [one.marginal_bid, one.output_mw[units], caps, one.zonal_gas_price[zones]]
        moved = ~np.isclose(before.output_mw[units], after.output_mw[units], rtol=_SAME_SHARE, atol=_SAME_MW)
        fuels = [plant_earnings(case, one)["fuel_in_use"] for one in (before, after)]
        tables += [loss, *fuels]
        for plant, hour in np.argwhere((fuels[0] != fuels[1]) | moved | (loss > 0)).tolist():
            label = (case.plants[plant].unit, hour + 1, case.zones[zones[plant]].id)
            rows.append((*label, *(table[plant, hour] for table in tables)))
    names += ["loss", *(f"{method}_fuel_in_use" for method in METHODS)]
    return pd.DataFrame(rows, columns=["unit", "hour", "zone", *names]).set_index(["unit", "hour"])
