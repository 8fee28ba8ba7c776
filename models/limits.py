"""The largest inputs that are read. Each is well above real use; past it, input is refused at once."""

FILE_BYTES = 200_000_000
"""Of one file, and of a workbook once it is unpacked."""

NESTING = 32
"""Brackets inside brackets, in JSON and in a MATLAB expression."""

STATEMENTS = 1_000
"""Statements outside the tables of a `.m` file."""

STATEMENT_CHARACTERS = 4_000
"""Of one such statement."""

HOURS = 8_784
"""A leap year."""

COMPONENTS = 1_000_000
"""Buses, lines, units and all the rest, together."""

COMPONENT_HOURS = 20_000_000
"""Components times hours."""

BIDS = 1_000
"""Bids, start-up costs or supply steps of one component."""

MAGNITUDE = 1e15
"""Of any number in a case."""

FAULTS = 200
"""Faults listed in one error. The rest are counted."""
