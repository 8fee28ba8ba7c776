"""MATPOWER cases."""

from .reader import Generator as Generator
from .reader import PowerFile as PowerFile
from .reader import read_matpower as read_matpower
