"""Moved to `gas_network.py`."""

from .gas_network import WATTS_PER_MMBTU_PER_H as WATTS_PER_MMBTU_PER_H
from .gas_network import Scales as Scales
