"""Cases, their files, their matrices, and schedules."""

from .case import Case
from .checker import Checker, Violation, check, register_checker, unregister_checker
from .components import (
    Bid,
    Bus,
    Component,
    DcLine,
    GasPlant,
    Junction,
    Line,
    Outage,
    Pipe,
    Renewable,
    StartupCost,
    Station,
    Stock,
    Storage,
    Supply,
    SupplyStep,
    Unit,
    Zone,
    register,
    spec,
    unregister,
)
from .errors import InputError
from .importers.importing import import_case
from .importers.pypsa.results import write_to_pypsa
from .instances.generator import generate_case
from .loading import load_case, save_case
from .matrices import Matrices, build_matrices
from .schedule import Costs, Schedule
from .validation.validating import validate

__all__ = [
    "Bid",
    "Bus",
    "Case",
    "Checker",
    "Component",
    "Costs",
    "DcLine",
    "GasPlant",
    "InputError",
    "Junction",
    "Line",
    "Matrices",
    "Outage",
    "Pipe",
    "Renewable",
    "Schedule",
    "StartupCost",
    "Station",
    "Stock",
    "Storage",
    "Supply",
    "SupplyStep",
    "Unit",
    "Violation",
    "Zone",
    "build_matrices",
    "check",
    "generate_case",
    "import_case",
    "load_case",
    "register",
    "register_checker",
    "save_case",
    "spec",
    "unregister",
    "unregister_checker",
    "validate",
    "write_to_pypsa",
]
