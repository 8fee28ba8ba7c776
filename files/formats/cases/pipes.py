"""What a table of pipes may give in place of the model's fields: sizes, and other words for a direction."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from statistics import fmean

from ....models.errors import Fault
from ....models.faults import Notes, counted, listed
from ..gas_network import HEATING_VALUE_MJ_PER_KG, WIDEST_M, Scales, packing_factor
from ..spreadsheets.cells import Record
from ..spreadsheets.sheets import normalised
from .columns import DIAMETER_METRES, LENGTH_METRES
from .short_forms import is_given_once, positive

FRICTION_FACTOR = 0.01
"""Darcy's, of a large steel pipe in fully turbulent flow."""

SOUND_SPEED_M_PER_S = 350.0
"""`sqrt(Z R T / M)`, rounded, for gas of specific gravity 0.6 at 15 °C with Z = 0.9."""

_RESISTANCE, _LINE_PACK = "resistance_bar2_h2_per_mmbtu2", "line_pack_mmbtu_per_bar"
_SIZES = (*LENGTH_METRES, *DIAMETER_METRES, "friction_factor")
_DIRECTIONS = {
    **dict.fromkeys(("both", "unknown", "?", "either", "two_way", "bidirectional", "auto"), "both"),
    **dict.fromkeys(("forward", "known", "one_way", "keep"), "forward"),
}


def directions_in_words(pipes: Iterable[Record]) -> None:
    for pipe in pipes:
        if isinstance(word := pipe.values.get("direction"), str):
            pipe.values["direction"] = _DIRECTIONS.get(normalised(word) or word, word)


def pipes_by_size(
    pipes: Sequence[Record],
    junctions: Sequence[Record],
    top: Record,
    hours: int,
    faults: list[Fault],
    notes: Notes,
) -> None:
    """Weymouth's resistance, for level pipes and isothermal flow, and line pack unless the case declines."""
    heat = positive(top, "heating_value_mj_per_kg", faults, HEATING_VALUE_MJ_PER_KG)
    speed = positive(top, "sound_speed_m_per_s", faults, SOUND_SPEED_M_PER_S)
    gas, asked = Scales.si(heat, speed), top.values.get("line_pack")
    limits = {j.values["id"]: [j.values.get(f"pressure_{e}_bar") for e in ("min", "max")] for j in junctions}
    sized, typical, packed = 0, 0, 0
    for pipe in pipes:
        size = replace(pipe, values={name: pipe.values.pop(name) for name in _SIZES if name in pipe.values})
        # Beside a resistance, a size can still give the line pack.
        is_for_pack = _RESISTANCE in pipe.values and "friction_factor" not in size.values
        if not is_for_pack:
            is_given_once(pipe, _RESISTANCE, bool(size.values), "length_km and diameter_mm", faults)
        if size.values and (is_for_pack or _RESISTANCE not in pipe.values):
            length, diameter = (_metres(size, units, faults) for units in (LENGTH_METRES, DIAMETER_METRES))
            if diameter > WIDEST_M:
                column = next(name for name in DIAMETER_METRES if name in size.values)
                faults.append(pipe.fault(column, f"makes it {diameter:g} m wide", "check the column's unit"))
            drag = positive(size, "friction_factor", faults, FRICTION_FACTOR) * length / diameter
            pipe.values.setdefault(_RESISTANCE, gas.resistance(drag, diameter))
            if asked is not False and _LINE_PACK not in pipe.values:
                ends = (limits.get(pipe.values[end], ()) for end in ("from_junction", "to_junction"))
                bar = fmean([bar for end in ends for bar in end if isinstance(bar, float)] or [0.0])
                if asked or hours > 1:
                    pipe.values[_LINE_PACK] = gas.line_pack(length, diameter) * packing_factor(bar)
                    packed += 1
            sized += 1
            typical += not is_for_pack and "friction_factor" not in size.values
    _check_line_pack(pipes, top, faults, notes, packed)
    if typical:
        notes.assumed.append(
            f"the friction factor is {FRICTION_FACTOR:g} in {counted(typical, 'pipe')} "
            "(friction_factor in the table pipes)"
        )
    for column, text in (
        ("heating_value_mj_per_kg", f"gas holds {heat:g} MJ/kg"),
        ("sound_speed_m_per_s", f"the speed of sound in the gas is {speed:g} m/s"),
    ):
        if sized and column not in top.values:
            notes.assumed.append(f"{text} ({column} in the table case)")


def _check_line_pack(
    pipes: Sequence[Record], top: Record, faults: list[Fault], notes: Notes, packed: int
) -> None:
    asked, bare = top.values.get("line_pack"), [p.values["id"] for p in pipes if not p.values.get(_LINE_PACK)]
    if asked is True and len(bare) == len(pipes):
        remedy = f"give the pipes length_km and diameter_mm, or {_LINE_PACK}"
        faults.append(top.fault("line_pack", "is yes, but no pipe has a size to work it out from", remedy))
    elif asked is False and len(bare) < len(pipes):
        remedy = "empty this cell, or that column"
        faults.append(top.fault("line_pack", f"is no, but the table pipes gives {_LINE_PACK}", remedy))
    elif (asked or packed) and bare:
        notes.assumed.append(f"there is no line pack in pipe {listed(bare)} (length_km and diameter_mm)")


def _metres(record: Record, units: Mapping[str, float], faults: list[Fault]) -> float:
    given = [column for column in units if column in record.values]
    if len(given) == 1:
        return positive(record, given[0], faults) * units[given[0]]
    problem = f"is given beside {given[-1]}" if given else "is empty"
    faults.append(record.fault((given or list(units))[0], problem, f"give one of {', '.join(units)}"))
    return math.nan
