"""The JSON of GasPowerModels.jl that ties generators to gas deliveries."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

from ...models import limits
from ...models.components import GasPlant
from ...models.faults import Notes, counted, listed, raise_any, refusal
from .gas_network import WATTS_PER_MMBTU_PER_H, GasFile
from .json_node import Node
from .matpower import PowerFile
from .text import FilePath, read_json

# The keys that are read. * stands for the name of any link.
_LINK = {"gen": {"id": None}, "delivery": {"id": None}, "heat_rate_curve_coefficients": None, "status": None}
_READ = {"it": {"dep": {"delivery_gen": {"*": _LINK}}}}


@dataclass(frozen=True)
class Links:
    """The gas plants, and the ids of the deliveries that feed a generator, in service or not.

    `without_fuel` are the generators whose every link is out of service, or ends at a delivery that is.
    """

    plants: tuple[GasPlant, ...]
    deliveries: frozenset[str]
    without_fuel: frozenset[str]


def read_link(
    path: FilePath, power: PowerFile, gas: GasFile, notes: Notes, encoding: str | None = None
) -> Links:
    """`heat_rate_curve_coefficients` are quadratic, linear and constant, in J/s for an output in MW."""
    source, faults = str(path), []
    data = read_json(path, encoding)
    if "it" not in data:
        raise refusal(source, "", "has no it.dep.delivery_gen", "give a link file of GasPowerModels.jl")
    root = Node(data, source, faults=faults, largest=limits.MAGNITUDE)
    junctions = {delivery.id: delivery.junction for delivery in gas.deliveries}
    running = {generator.id for generator in power.generators}
    rows = {str(row + 1) for row in range(power.generator_rows)}
    plants, deliveries, idle, linked = [], set(), [], set()
    for name, entry in root["it"]["dep"]["delivery_gen"].members().items():
        unit = _known(entry["gen"]["id"], rows, f"a row of mpc.gen in {power.source}, from 1")
        known = junctions.keys() | gas.idle_deliveries
        delivery = _known(entry["delivery"]["id"], known, f"an id of mgc.delivery in {gas.source}")
        curve = [watts / WATTS_PER_MMBTU_PER_H for watts in entry["heat_rate_curve_coefficients"].numbers(3)]
        is_active = entry.get("status", True).flag()
        deliveries.add(delivery)
        linked.add(unit)
        if is_active and unit in running and delivery in junctions and curve:
            plants.append(GasPlant(unit, junctions[delivery], curve[1], curve[0], curve[2]))
        else:
            idle.append(name)
    raise_any(faults)
    if idle:
        notes.left_out.append(f"{counted(len(idle), 'link')} out of service, at either end: {listed(idle)}")
    if others := ", ".join(dict.fromkeys(_unread(data, _READ))):
        notes.left_out.append(f"in the link file: {others}")
    without_fuel = (linked & running) - {plant.unit for plant in plants}
    return Links(tuple(plants), frozenset(deliveries), frozenset(without_fuel))


def _unread(data: dict[str, Any], read: dict[str, Any], path: str = "") -> Iterator[str]:
    for key, value in data.items():
        known = "*" if "*" in read else key
        if known not in read:
            yield path + key
        elif read[known] is not None:
            yield from _unread(value, read[known], f"{path}{known}.")


def _known(node: Node, ids: Collection[str], expected: str) -> str:
    id_ = node.id().strip()
    if not id_ and isinstance(node.value, str):
        node.wrong("give an id")
    elif id_ and id_ not in ids:
        node.fault(f"{id_!r} is unknown", f"give {expected}")
    return id_
