"""Moved to `formats/orientation.py`."""

from ..formats.orientation import orient as orient
