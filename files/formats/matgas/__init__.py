"""matgas files of GasModels.jl."""

from ..gas_network import Arc as Arc
from ..gas_network import GasFile as GasFile
from .reader import read_matgas as read_matgas
