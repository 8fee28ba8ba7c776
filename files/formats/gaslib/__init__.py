"""The XML files of GasLib: a network (`.net`) and a nomination (`.scn`)."""

from .reader import read_gaslib as read_gaslib
