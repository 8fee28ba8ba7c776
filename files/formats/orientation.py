"""Directions for the arcs of a gas file."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ...models import base_flow
from .gas_network import Arc


def orient(
    junctions: Sequence[str], arcs: Sequence[Arc], supply: Mapping[str, float], demand: Mapping[str, float]
) -> list[int]:
    demand = {junction: demand.get(junction, 0.0) for junction in junctions}
    return base_flow.orient([arc.forward for arc in arcs], [arc.direction for arc in arcs], supply, demand)
