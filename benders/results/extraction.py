"""From the follower's scaled answer to a schedule in the users' units."""

from __future__ import annotations

import time

import numpy as np

from ...cuts.subproblems.follower import Evaluation
from ...models.assembly.blocks import BINARY_THRESHOLD
from ...models.assembly.grid import LineTable
from ...models.assembly.idle import GasPricing
from ...models.assembly.routes import least_upstream
from ...models.assembly.tables import column
from ...models.commitment import decode
from ...models.matrices import Matrices
from ...models.schedule import Costs, Schedule
from ...solvers.program import Floats
from .weymouth import on_the_equation

_ZERO_TOLERANCE = 1e-8  # in the matrices' scale: the conic solver's accuracy


def to_schedule(matrices: Matrices, alpha: float, evaluation: Evaluation, seconds: float = 1.0) -> Schedule:
    """`seconds` is the most to spend on choosing the most physical of the follower's optimal answers."""
    m, scale, case = matrices, matrices.scale, matrices.case
    x_p, x_g = np.split(evaluation.x, [len(m.x_p)])
    x_p, x_g = np.clip(x_p, m.x_p.lower, m.x_p.upper), np.clip(x_g, m.x_g.lower, m.x_g.upper)
    y_p, y_g = np.split(evaluation.duals, [len(m.power_rows)])
    x_g = on_the_equation(m, x_p, x_g, y_g / (1 - alpha), time.monotonic() + seconds)
    on, marginal_bid = decode(m, evaluation.z)
    output = on * (m.units.minimum + np.clip(m.x_p.take(x_p, "above_minimum"), 0, m.units.span)) * scale.mw
    lines, angle = LineTable(case, scale), m.x_p.take(x_p, "angle")

    caps = np.zeros(marginal_bid.shape)
    np.add.at(
        caps, m.bids.plant, np.where(m.bids.marginal(evaluation.z) > BINARY_THRESHOLD, m.bids.caps, 0.0)
    )
    supply = np.zeros((len(case.supplies), case.hours))
    owner = np.repeat(np.arange(len(case.supplies)), [len(source.steps) for source in case.supplies])
    np.add.at(supply, owner, m.x_g.take(x_g, "supply_step"))
    burn = [
        np.polyval([p.curvature_mmbtu_per_mw2h, p.heat_rate_mmbtu_per_mwh, p.no_load_mmbtu_per_h], output[u])
        * (bid > 0)
        for p, u, bid in zip(case.plants, m.units.plant_unit, marginal_bid, strict=True)
    ]
    gas_price = m.gas_rows.take(y_g, "gas_balance") * scale.gas_price / (1 - alpha)
    gas_price = _priced_by_dearest_use(m.pricing, m.pricing.prices(gas_price))
    return Schedule(
        costs=_costs(m, evaluation.z, x_p, x_g),
        on=on,
        output_mw=output,
        reserve_mw=on * m.x_p.take(x_p, "reserve") * scale.mw,
        renewable_mw=m.x_p.take(x_p, "renewable") * scale.mw,
        shed_mw=_without_dust(m.x_p.take(x_p, "power_shed")) * scale.mw,
        angle_deg=np.degrees(angle * lines.radian),
        power_price=m.power_rows.take(y_p, "power_balance") * scale.usd / scale.mw / alpha,
        flow_mw=lines.susceptance * (angle[lines.tail] - angle[lines.head] - lines.shift) * scale.mw,
        dc_flow_mw=m.x_p.take(x_p, "dc_flow") * scale.mw,
        marginal_bid=marginal_bid,
        burn_mmbtu_per_h=np.array(burn, dtype=float).reshape(len(burn), case.hours),
        price_cap=caps,
        supply_mmbtu_per_h=supply * scale.mmbtu,
        gas_shed_mmbtu_per_h=_without_dust(m.x_g.take(x_g, "gas_shed")) * scale.mmbtu,
        pressure_bar=np.sqrt(np.maximum(m.x_g.take(x_g, "pressure"), 0)) * scale.bar,
        gas_price=gas_price,
        pipe_mmbtu_per_h=m.x_g.take(x_g, "pipe") * scale.mmbtu,
        compressor_mmbtu_per_h=m.x_g.take(x_g, "compressor") * scale.mmbtu,
        valve_mmbtu_per_h=m.x_g.take(x_g, "valve") * scale.mmbtu,
        zonal_gas_price=m.bids.zone_weight @ gas_price,
    )


def _priced_by_dearest_use(pricing: GasPricing, price: Floats) -> Floats:
    """Outside all zones, a junction that no gas can reach shows the dearest price that it could sell at."""
    unpriced = ~pricing.is_reached & ~pricing.takes_gas & (pricing.member.sum(axis=0) == 0)[:, None]
    return -least_upstream(-price, pricing.head, pricing.tail, unpriced[pricing.tail])


def _without_dust(values: Floats) -> Floats:
    """An interior point never quite reaches zero, and no user should read that as shed load."""
    return np.where(values < _ZERO_TOLERANCE, 0.0, values)


def _costs(m: Matrices, z: Floats, x_p: Floats, x_g: Floats) -> Costs:
    usd, on = m.scale.usd, m.z.take(z, "on")
    no_load = float((column(unit.no_load_usd_per_h for unit in m.case.units) * on).sum())
    paid = {name: float(m.z.take(m.c_z * z, name).sum()) * usd for name in m.z.blocks}
    above_minimum = sum(float(m.x_p.take(m.c_p * x_p, name).sum()) for name in ("fill", "backup_output"))
    return Costs(
        no_load=no_load,
        startup=paid["start"] + paid["warm_start"] + paid["first_warm_start"],
        energy=paid["on"] + paid["on_gas"] + paid["on_backup"] - no_load + above_minimum * usd,
        power_shed=float(
            (m.x_p.take(m.c_p, "power_shed") * _without_dust(m.x_p.take(x_p, "power_shed"))).sum()
        )
        * usd,
        gas_supply=float(m.x_g.take(m.c_g * x_g, "supply_step").sum()) * usd,
        gas_shed=float((m.x_g.take(m.c_g, "gas_shed") * _without_dust(m.x_g.take(x_g, "gas_shed"))).sum())
        * usd,
    )
