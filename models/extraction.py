"""From the follower's scaled answer to a schedule in the users' units."""

from __future__ import annotations

from ..solvers.program import Floats
from .assembly.model import Answer
from .assembly.tables import column
from .commitment import decode
from .components import KINDS
from .matrices import Matrices
from .schedule import Costs, Schedule


def schedule_of(m: Matrices, z: Floats, x_p: Floats, x_g: Floats, y_p: Floats, y_g: Floats) -> Schedule:
    """Each kind of component gives its own figures. The duals y_p and y_g must be free of alpha."""
    on, marginal_bid = decode(m, z)
    answer = Answer(m, z, x_p, x_g, y_p, y_g, {"on": on, "marginal_bid": marginal_bid})
    for kind in KINDS.values():
        answer.figures.update(kind.record.extract(kind.of(m.case), answer))
    return Schedule.of(_costs(answer), answer.figures)


def _costs(answer: Answer) -> Costs:
    """Whatever costs money and has no heading of its own counts as energy, or as gas supply."""
    m, figures, scale = answer.matrices, answer.figures, answer.matrices.scale
    no_load = float((column(unit.no_load_usd_per_h for unit in m.case.units) * figures["on"]).sum())
    leader, starts = m.c_z * answer.z * scale.usd, m.z.has_role("start")
    power, gas = m.c_p * answer.x_p * scale.usd, m.c_g * answer.x_g * scale.usd
    for paid, shed in ((power, m.x_p["power_shed"]), (gas, m.x_g["gas_shed"])):
        paid[shed[shed >= 0]] = 0.0
    return Costs(
        no_load=no_load,
        startup=float(leader[starts].sum()),
        energy=float(leader[~starts].sum() + power.sum()) - no_load,
        power_shed=float((m.x_p.take(m.c_p, "power_shed") * figures["shed_mw"]).sum()) * scale.usd / scale.mw,
        gas_supply=float(gas.sum()),
        gas_shed=float((m.x_g.take(m.c_g, "gas_shed") * figures["gas_shed_mmbtu_per_h"]).sum())
        * scale.gas_price,
    )
