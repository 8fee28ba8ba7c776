"""The connections of a GasLib network as pipes, compressors and valves."""

from __future__ import annotations

import math
from dataclasses import replace

from ....models.components import Pipe, Station
from ....models.orientation import directed
from ..gas_network import PASCALS_PER_BAR, Arc, Scales
from .elements import M3_PER_S, METRES, NO_UNIT, PASCALS, Element

KINDS = {
    "pipe": "pipe",
    "resistor": "resistor",
    "compressorStation": "compressor",
    "controlValve": "regulator",
    "valve": "valve",
    "shortPipe": "short_pipe",
}
"""Each connection's tag, and the kind of arc that it is."""


def arc_of(element: Element, scales: Scales) -> Arc | None:
    """None if its flow limits let nothing pass. A station passes gas backward only through its bypass."""
    kind = KINDS[element.tag]
    if kind == "resistor" and element.has("pressureLoss") and not element.has("dragFactor"):
        kind = "loss_resistor"
    low = element.quantity("flowMin", M3_PER_S, -math.inf) * scales.mmbtu_per_h
    high = element.quantity("flowMax", M3_PER_S, math.inf) * scales.mmbtu_per_h
    if low > high:
        element.fault("its flowMin is above its flowMax", "mend one of them")
    component, line_pack = _component(kind, element, scales)
    backward = directed(replace(component, max_mmbtu_per_h=_limit(-low)), -1)
    goes_forward, goes_backward = high > 0, low < 0
    if kind in ("compressor", "regulator"):
        goes_backward &= element.get("internalBypassRequired", "1") not in ("0", "false")
        backward = replace(backward, ratio_min=1.0, ratio_max=1.0, inlet_min_bar=None, outlet_max_bar=None)
    if not (goes_forward or goes_backward):
        return None
    forward = replace(component, max_mmbtu_per_h=_limit(high))
    return Arc(kind, forward, backward, goes_forward - goes_backward, line_pack, low > 0 or high < 0)


def _limit(flow: float) -> float | None:
    return None if flow == math.inf else max(0.0, flow)


def _component(kind: str, element: Element, scales: Scales) -> tuple[Pipe | Station, float]:
    """The arc as it is listed, and its line pack in mmBtu per bar."""
    ends = element.required("id"), element.required("from"), element.required("to")
    if kind == "pipe":
        length, diameter = element.quantity("length", METRES), element.positive("diameter", METRES)
        roughness = element.positive("roughness", METRES)
        if roughness >= diameter:
            element.fault("its roughness is not below its diameter", "check their units")
            roughness = math.nan
        friction = (2 * math.log10(diameter / roughness) + 1.138) ** -2  # Nikuradse's, for turbulent flow
        pipe = Pipe(*ends, scales.resistance(friction * length / diameter, diameter))
        return pipe, scales.line_pack(length, diameter)
    if kind == "resistor":
        drag, diameter = element.quantity("dragFactor", NO_UNIT), element.positive("diameter", METRES)
        return Pipe(*ends, scales.resistance(drag, diameter)), 0.0
    if kind in ("compressor", "regulator"):
        inlet, outlet = (
            element.positive(tag, PASCALS) / PASCALS_PER_BAR
            if kind == "compressor" or element.has(tag)
            else None
            for tag in ("pressureInMin", "pressureOutMax")
        )
        ratios = (1.0, max(1.0, outlet / inlet)) if kind == "compressor" and inlet and outlet else (0.0, 1.0)
        return Station(*ends, *ratios, inlet_min_bar=inlet, outlet_max_bar=outlet), 0.0
    return Station(*ends, 1.0 if kind == "short_pipe" else 0.0, 1.0), 0.0
