"""The units of a matgas file, and the constants of its gas."""

import math

from ....models.faults import Notes, refusal
from ..gas_network import HEATING_VALUE_MJ_PER_KG, WATTS_PER_MMBTU_PER_H, Scales
from ..matlab.mfile import MFile

# What GasModels.jl takes where a file is silent.
_GRAVITY, _GAS_CONSTANT, _KELVIN = 0.6, 8.314, 288.706

_AIR_KG_PER_MOL, _ATMOSPHERE_PA = 0.02896, 101_325
_PSI_PA, _MILE_M, _INCH_M = 6894.75729, 1609.344, 0.0254
_FOOT_M, _DAY_S, _HOUR_S = 0.3048, 86_400, 3600

_AGREEMENT = 1.25  # compressibility, which some files leave out of their sound speed, explains less than this
_PIPELINE_KELVIN = (200.0, 400.0)  # outside, it is more likely in °C, °F or °R
_FUEL_GAS_M_PER_S = (200.0, 1400.0)  # from propane to hydrogen
_FUEL_GAS_J_PER_KG = (25e6, 150e6)  # from lean natural gas to hydrogen


def scales_of(file: MFile, notes: Notes, heating_value_mj_per_kg: float | None) -> Scales:
    """`is_per_unit = 1` makes the tables multiples of the base values; `units` is then the bases' system."""
    units = file.get("units")
    if units is None:
        notes.assumed.append("the gas file is in SI units, since it has no mgc.units")
    system = units.strip().lower() if isinstance(units, str) else units or "si"
    if system not in ("si", "usc", "english"):
        raise refusal(file.source, "mgc.units", "is not a known system", "give 'si' or 'usc'")
    is_per_unit = file.get("is_per_unit" if "is_per_unit" in file.fields else "per_unit") or 0.0
    if is_per_unit not in (0.0, 1.0):
        raise refusal(file.source, "mgc.is_per_unit", "is neither 0 nor 1", "give 0 or 1")

    gravity = file.positive("gas_specific_gravity") or _GRAVITY
    gas_constant, kelvin = file.positive("R") or _GAS_CONSTANT, file.positive("temperature") or _KELVIN
    if not _PIPELINE_KELVIN[0] <= kelvin <= _PIPELINE_KELVIN[1]:
        raise refusal(file.source, "mgc.temperature", f"is {kelvin:g}", "give kelvin, in which 15 °C is 288")
    density = _ATMOSPHERE_PA * gravity * _AIR_KG_PER_MOL / (gas_constant * kelvin)
    speed = _sound_speed(file, notes, gravity, gas_constant, kelvin)
    pascals = metres = diameter = kg_per_s = seconds = 1.0
    mmscfd = density * _FOOT_M**3 * 1e6 / _DAY_S
    if system != "si":
        pascals, metres, diameter = _PSI_PA, _MILE_M, _INCH_M
        kg_per_s, seconds = mmscfd, _DAY_S
        notes.assumed.append(f"psi are absolute, and 1 MMSCFD is {kg_per_s:.4f} kg/s (1 atm, {kelvin:g} K)")
    if is_per_unit:
        pascals *= _base(file, "base_pressure")
        metres *= _base(file, "base_length")
        seconds = metres / speed
        if base_flow := file.positive("base_flow"):
            kg_per_s *= base_flow
        else:
            kg_per_s = pascals / speed
            notes.assumed.append(
                f"the base flow is base_pressure / sound_speed = {kg_per_s:,.1f} kg/s (mgc.base_flow)"
            )

    joules = _joules_per_kg(file, notes, heating_value_mj_per_kg, kg_per_s if is_per_unit else 1.0, density)
    energy = joules / WATTS_PER_MMBTU_PER_H
    flow = kg_per_s * energy
    return Scales(pascals, metres, diameter, flow, energy, speed, flow * seconds / _HOUR_S, mmscfd * energy)


def _sound_speed(file: MFile, notes: Notes, gravity: float, gas_constant: float, kelvin: float) -> float:
    """The file's own, or else `sqrt(R T / M)` as in GasModels.jl. Capacities fall in proportion to it."""
    molar_mass = file.positive("gas_molar_mass") or gravity * _AIR_KG_PER_MOL
    stated = file.positive("sound_speed")
    compressibility = file.positive("compressibility_factor") if stated else None  # it serves only to check
    implied = math.sqrt((compressibility or 1.0) * gas_constant * kelvin / molar_mass)
    if stated is None:
        notes.assumed.append(f"the speed of sound is sqrt(R T / M) = {implied:.1f} m/s (mgc.sound_speed)")
        if not _FUEL_GAS_M_PER_S[0] <= implied <= _FUEL_GAS_M_PER_S[1]:
            problem = f"the gas constants give a sound speed of {implied:.4g} m/s, and natural gas has 350"
            remedy = "give mgc.temperature in K, mgc.gas_molar_mass in kg/mol and mgc.R in J/(mol K)"
            raise refusal(file.source, "", problem, remedy)
        if "gas_specific_gravity" in file.fields and not _agree(molar_mass, gravity * _AIR_KG_PER_MOL):
            problem = f"is {molar_mass:g}, but mgc.gas_specific_gravity gives {gravity * _AIR_KG_PER_MOL:.4g}"
            raise refusal(file.source, "mgc.gas_molar_mass", problem, "mend one of them")
    elif not _agree(stated, implied):
        problem = f"is {stated:g} m/s, but the gas constants give a sound speed of {implied:.4g} m/s"
        raise refusal(file.source, "mgc.sound_speed", problem, "mend it or them, or remove it")
    return stated or implied


def _agree(one: float, other: float) -> bool:
    return 1 / _AGREEMENT <= one / other <= _AGREEMENT


def _base(file: MFile, name: str) -> float:
    value = file.positive(name)
    if value is None:
        raise refusal(file.source, f"mgc.{name}", "is missing, though is_per_unit = 1", "add it")
    return value


def _joules_per_kg(
    file: MFile, notes: Notes, given_mj: float | None, kg_per_s: float, ideal_density: float
) -> float:
    """`energy_factor * standard_density` is the flow that carries one watt, in per-unit if the file is."""
    if given_mj is not None:
        return given_mj * 1e6
    factor, density = file.positive("energy_factor"), file.positive("standard_density")
    if factor is None:
        notes.assumed.append(f"gas holds {HEATING_VALUE_MJ_PER_KG:g} MJ/kg (--heating-value)")
        return HEATING_VALUE_MJ_PER_KG * 1e6
    if density is None:
        density = ideal_density
        notes.assumed.append(f"the standard density of gas is {density:.3f} kg/m³ (mgc.standard_density)")
    joules = 1 / (factor * density * kg_per_s)
    if not _FUEL_GAS_J_PER_KG[0] <= joules <= _FUEL_GAS_J_PER_KG[1]:
        problem = f"gives gas {joules / 1e6:.3g} MJ/kg, where natural gas holds about 50"
        raise refusal(file.source, "mgc.energy_factor", problem, "mend it, or pass --heating-value")
    return joules
