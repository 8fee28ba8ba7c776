"""What PyPSA's attributes are when they are not given, and which of them bear on its optimum."""

from math import inf, nan

NOUNS = {
    "buses": "bus",
    "loads": "load",
    "generators": "generator",
    "storage_units": "storage unit",
    "stores": "store",
    "lines": "line",
    "transformers": "transformer",
    "links": "link",
    "line_types": "line type",
    "transformer_types": "transformer type",
}
"""The tables that are read."""

CONSTRAINING_TABLES = ("global_constraints", "processes")
"""Of the others, those that bear on the optimum."""

_ZERO = """p_nom s_nom e_nom p_min_pu e_min_pu marginal_cost marginal_cost_quadratic marginal_cost_storage
spill_cost start_up_cost shut_down_cost stand_by_cost min_up_time min_down_time down_time_before inflow
standing_loss state_of_charge_initial e_initial x r length tap_position phase_shift phase_shift_min
phase_shift_max delay p_nom_mod"""
_ONE = """p_max_pu s_max_pu e_max_pu sign efficiency efficiency_store efficiency_dispatch max_hours
up_time_before v_nom num_parallel tap_ratio"""
_UNSET = """p_set p_init p_dispatch_set p_store_set state_of_charge_set e_set ramp_limit_up ramp_limit_down
ramp_limit_start_up ramp_limit_shut_down"""
_FALSE = """committable maintainable cyclic_state_of_charge e_cyclic p_nom_extendable s_nom_extendable
e_nom_extendable"""
_DEFAULTS: dict[str, float | bool | str] = {
    **dict.fromkeys(_ZERO.split(), 0.0),
    **dict.fromkeys(_ONE.split(), 1.0),
    **dict.fromkeys(_UNSET.split(), nan),
    **dict.fromkeys(_FALSE.split(), False),
    **{f"bus{port}": "" for port in range(2, 10)},
    "active": True,
    "e_sum_min": -inf,
    "e_sum_max": inf,
    "v_ang_max": inf,
}
_OWN_DEFAULTS = {("loads", "sign"): -1.0, ("loads", "p_set"): 0.0, ("storage_units", "p_min_pu"): -1.0}

# These count only in what is committable.
_OF_COMMITMENT = ("start_up_cost", "shut_down_cost", "stand_by_cost", "min_up_time", "min_down_time")
_OF_COMMITMENT += ("up_time_before", "down_time_before")
# PyPSA's optimisation does not read these, though it reads attributes of the same names in other tables.
_IDLE = {
    "buses": ("v_nom", "x"),
    "generators": ("efficiency", "p_init", "p_nom_mod", *_OF_COMMITMENT),
    "storage_units": ("p_nom_mod",),
    "lines": ("r", "length", "num_parallel", "v_nom", "x"),
    "transformers": ("r", "num_parallel", "tap_position", "x", "s_nom", "tap_ratio", "phase_shift"),
    "links": ("length", "p_nom_mod", "p_init", *_OF_COMMITMENT),
}


def default_of(table: str, attribute: str) -> float | bool | str | None:
    """None for an attribute that does not bear on the optimum, or that has no default."""
    return _OWN_DEFAULTS.get((table, attribute), _DEFAULTS.get(attribute))


def bears_on_optimum(table: str, attribute: str) -> bool:
    return attribute in _DEFAULTS and attribute not in _IDLE.get(table, ())
