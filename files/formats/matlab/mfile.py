"""The tables and values of a MATLAB data file, as MATPOWER and matgas write them.

Every statement is either applied or refused with its line. None is skipped, and none is executed.
"""

import re
from dataclasses import dataclass, field

from ....models import limits
from ....models.errors import InputError
from ....models.faults import counted, refusal, shown
from ..text import FilePath, read_text
from .mexpr import Cell, NotUnderstood, Table, Value, assign, scalar
from .mfile_lines import STRING, Code, code_lines

_STATEMENT = re.compile(rf"""(?:[^'";]++|{STRING})*+""")
_CELL = re.compile(rf"""{STRING}|[;\]}}]|[^\s,;\]}}'"]+|['"]""")
_NAME = r"[A-Za-z]\w*+(?:\.[A-Za-z]\w*+)*+"
_TABLE_START = re.compile(rf"({_NAME})\s*=\s*[\[{{]")
_NUMBER = re.compile(r"[-+]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?")
_NOT_PLAIN = re.compile(r"[^-+0-9.eE\s,;]")
_COLUMNS = {
    "idx_bus": "PQ=1 PV REF NONE BUS_I=1 BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN "
    "LAM_P LAM_Q MU_VMAX MU_VMIN",
    "idx_brch": "F_BUS=1 T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS PF=14 QF PT QT "
    "MU_SF MU_ST ANGMIN=12 ANGMAX MU_ANGMIN=20 MU_ANGMAX",
    "idx_gen": "GEN_BUS=1 PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN MU_PMAX=22 MU_PMIN MU_QMAX MU_QMIN "
    "PC1=11 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF",
    "idx_cost": "PW_LINEAR=1 POLYNOMIAL MODEL=1 STARTUP SHUTDOWN NCOST COST",
}
_ENDS = ("end", "endif", "endfunction")
_SAVE_AGAIN = "write the numbers into the tables (MATPOWER's savecase does), and remove the statement"
_SMALLEST_BASE, _LARGEST_BASE = 1e-30, 1e30  # so that products and squares of base values stay finite


@dataclass(frozen=True)
class MFile:
    """The fields of the struct that a file defines, by their names without the struct's.

    `overruled` says what the file itself sets aside. `asked` gathers the names that a reader has asked for.
    """

    source: str
    fields: dict[str, Value]
    overruled: tuple[str, ...] = ()
    asked: set[str] = field(default_factory=set)

    def get(self, name: str) -> Value | None:
        self.asked.add(name)
        return self.fields.get(name)

    def left_out(self, struct: str) -> list[str]:
        """Every table and value that no reader has asked for."""
        unread = {name: value for name, value in self.fields.items() if name not in self.asked}
        tables = {name: value.rows for name, value in unread.items() if isinstance(value, Table)}
        notes = [f"{struct}.{name} ({counted(len(rows), 'row')})" for name, rows in tables.items() if rows]
        values = ", ".join(f"{struct}.{name}" for name in unread if name not in tables)
        return [*notes, *filter(None, [values]), *(f"in {self.source}: {what}" for what in self.overruled)]

    def table(self, name: str) -> Table:
        """A table that the file lacks has no rows."""
        self.asked.add(name)
        value = self.fields.get(name, Table(0, [], []))
        if not isinstance(value, Table):
            raise refusal(self.source, name, f"is {shown(value)}, not a table", "write it between [ and ]")
        return value

    def positive(self, name: str) -> float | None:
        value = self.get(name)
        if value is None or (isinstance(value, float) and _SMALLEST_BASE < value < _LARGEST_BASE):
            return value
        found = "a table" if isinstance(value, Table) else shown(value)
        raise refusal(self.source, name, f"is {found}", "give one number above 0")


def read_mfile(path: FilePath, encoding: str | None = None) -> MFile:
    return parse_mfile(read_text(path, encoding), str(path))


def parse_mfile(text: str, source: str) -> MFile:
    reader = _Reader(text, source)
    reader.read()
    prefix = reader.struct + "."
    fields = {k.removeprefix(prefix): v for k, v in reader.names.items() if k.startswith(prefix)}
    return MFile(source, fields, tuple(reader.overruled))


def id_text(cell: Cell) -> str:
    """An id as the file wrote it: 7, not 7.0."""
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell).strip()


def _column_numbers(function: str) -> dict[str, float]:
    numbers: dict[str, float] = {}
    number = 0.0
    for word in _COLUMNS[function].split():
        name, _, restart = word.partition("=")
        numbers[name] = number = float(restart) if restart else number + 1
    return numbers


def _unquoted(token: str) -> str:
    return token[1:-1].replace(token[0] * 2, token[0])


class _Reader:
    def __init__(self, text: str, source: str) -> None:
        self.source = source
        self.lines = code_lines(text, source)
        self.line = 0
        self.above = Code(0, "", (), ())
        self.overruled: list[str] = []
        self.struct = ""
        self.names: dict[str, Value] = {}
        self.conditions: list[bool] = []

    def refuse(self, problem: str, remedy: str) -> InputError:
        return refusal(self.source, f"line {self.line}", problem, remedy)

    def next_code(self) -> str | None:
        code = next(self.lines, None)
        if code is None:
            return None
        self.line, self.above = code.line, code
        return code.text

    def read(self) -> None:
        count = 0
        while (code := self.next_code()) is not None:
            while code := code.lstrip("; \t"):
                if (count := count + 1) > limits.STATEMENTS:
                    raise self.refuse(f"passes the limit of {limits.STATEMENTS:,} statements", _SAVE_AGAIN)
                if start := _TABLE_START.match(code):
                    code = self.read_table(start.group(1), code[start.end() :])
                else:
                    statement = _STATEMENT.match(code)
                    assert statement is not None
                    code = code[statement.end() :]
                    if not self.apply(statement.group().strip()):
                        if code.strip("; \t") or any(c.text.rstrip("; ") not in _ENDS for c in self.lines):
                            self.overruled.append(f"all after the `return` on line {self.line}")
                        return
                self.above = Code(0, "", (), ())
        if self.conditions:
            raise self.refuse("an `if` has no `end`", "check that the file was saved in full")

    def apply(self, statement: str) -> bool:
        """Apply one statement. False when it ends the file's function."""
        word = re.split(r"\W", statement, maxsplit=1)[0]
        try:
            if word == "if":
                self.conditions.append(all(self.conditions) and scalar(statement[2:], self.names) != 0)
            elif statement in ("end", "endif") and self.conditions:
                self.conditions.pop()
            elif word in ("else", "elseif", "for", "while", "switch", "try"):
                raise NotUnderstood("a file is read, never run")
            elif all(self.conditions):
                if statement == "return":
                    return False
                self.define(statement)
        except NotUnderstood as error:
            raise self.refuse(f"{shown(statement)} cannot be applied: {error}", _SAVE_AGAIN) from None
        return True

    def define(self, statement: str) -> None:
        target, equals, text = (part.strip() for part in statement.partition("="))
        if function := re.fullmatch(r"function\s+\[?\s*(\w+)\s*\]?", target):
            if self.struct:
                raise NotUnderstood("only one function is read")
            self.struct = function.group(1)
        elif target.startswith("function"):
            raise self.refuse("the function does not return one struct", "save the case in version 2 format")
        elif statement == "define_constants":
            for name in _COLUMNS:
                self.names.update(_column_numbers(name))
        elif statement in ("end", "endfunction"):
            return
        elif not equals:
            raise NotUnderstood("it is not an assignment, so this may not be a MATPOWER or matgas file")
        elif text in _COLUMNS:
            self.names.update(zip(re.findall(r"\w+|~", target), _column_numbers(text).values(), strict=False))
        elif re.fullmatch(_NAME, target):
            self.store(target, _unquoted(text) if re.fullmatch(STRING, text) else scalar(text, self.names))
        else:
            assign(target, text, self.names)

    def store(self, name: str, value: Value) -> None:
        if "." in name:
            self.struct = self.struct or name.partition(".")[0]
            if name.partition(".")[0] != self.struct:
                problem = f"{name} is not part of {self.struct}, which the file defines"
                raise self.refuse(problem, f"rename it to start with '{self.struct}.'")
        if isinstance(old := self.names.get(name), Table) and old.rows:
            self.overruled.append(f"{name} of line {old.line}, which a later one replaces")
        self.names[name] = value

    def read_table(self, name: str, code: str | None) -> str:
        """Read rows up to the closing bracket, and return what follows it."""
        if "." not in name and all(self.conditions):
            problem = f"the table {name} belongs to no struct, so this is not a version 2 case"
            raise self.refuse(problem, "give a file with tables such as mpc.bus or mgc.junction")
        table = Table(self.line, [], [], self.above.header, self.above.comment)
        while code is not None:
            rows, rest = self.rows_of(code)
            for row in filter(None, rows):
                if table.rows and len(row) != len(table.rows[0]):
                    problem = f"this row of {name} has {len(row)} values, and its first {len(table.rows[0])}"
                    raise self.refuse(problem, "give every row the same columns, with decimal points")
                table.rows.append(row)
                table.lines.append(self.line)
            if rest is not None:
                if rest.strip()[:1] not in ("", ";"):
                    raise self.refuse(f"{shown(rest.strip())} after a table cannot be applied", _SAVE_AGAIN)
                if all(self.conditions):
                    self.store(name, table)
                else:
                    self.overruled.append(f"{name} of line {table.line}, whose `if` does not hold")
                return rest
            code = self.next_code()
        self.line = table.line
        raise self.refuse(f"the table {name} is never closed", "check that the file was saved in full")

    def rows_of(self, code: str) -> tuple[list[list[Cell]], str | None]:
        """The rows on one line, and the text after the closing bracket if that is on it."""
        if not _NOT_PLAIN.search(code):
            try:
                return [list(map(float, row.split())) for row in code.replace(",", " ").split(";")], None
            except ValueError:
                pass  # arithmetic, or a mistake that the loop below names
        rows: list[list[Cell]] = [[]]
        for match in _CELL.finditer(code):
            token = match.group()
            if token in ("]", "}"):
                return rows, code[match.end() :]
            if token == ";":
                rows.append([])
            else:
                rows[-1].append(_unquoted(token) if token[0] in "'\"" else self.number(token))
        return rows, None

    def number(self, token: str) -> float:
        try:
            return float(token) if _NUMBER.fullmatch(token) else scalar(token, self.names)
        except NotUnderstood as error:
            remedy = "write a number, put text in quotes, and close each table with ]"
            raise self.refuse(f"{shown(token)} in a table cannot be read: {error}", remedy) from None
