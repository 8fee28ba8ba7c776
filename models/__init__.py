"""Cases, their files, their matrices, and schedules."""

from .case import Case
from .checker import Violation, check
from .components import (
    Bid,
    Bus,
    DcLine,
    GasPlant,
    Junction,
    Line,
    Pipe,
    Renewable,
    StartupCost,
    Station,
    Supply,
    SupplyStep,
    Unit,
    Zone,
)
from .errors import InputError
from .importers.importing import import_case
from .instances.generator import generate_case
from .loading import load_case, save_case
from .matrices import Matrices, build_matrices
from .schedule import Schedule
from .validation.validating import validate

__all__ = [
    "Bid",
    "Bus",
    "Case",
    "DcLine",
    "GasPlant",
    "InputError",
    "Junction",
    "Line",
    "Matrices",
    "Pipe",
    "Renewable",
    "Schedule",
    "StartupCost",
    "Station",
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
    "save_case",
    "validate",
]
