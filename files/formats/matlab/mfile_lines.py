"""The code of a MATLAB or Octave file, apart from its comments."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from ....models.faults import refusal

STRING = r"""'(?:[^']|'')*+'|"(?:[^"]|"")*+\""""
_CODE = re.compile(rf"""(?:[^'"%#.]++|\.(?!\.\.)|{STRING})*+""")
_COLUMN_NAMES = "%column_names%"
_TABLE_IN_COMMENT = re.compile(r"[%#\s]*+\w++\.\w++\s*+=\s*+[\[{]")
_OPENS, _CLOSES = ("%{", "#{"), ("%}", "#}")


@dataclass(frozen=True)
class Code:
    """A line of code with its continuations. `header` has the words of a `%column_names%` line above it.

    `comment` has those of the last plain comment above it, which must never change what is read.
    """

    line: int
    text: str
    header: tuple[str, ...]
    comment: tuple[str, ...]


def _depth(blocks: int, bare: str) -> int:
    """How many block comments are open after this line."""
    return max(0, blocks + (bare in _OPENS) - (bare in _CLOSES))


def _split(line: str) -> tuple[str, str]:
    code = _CODE.match(line)
    assert code is not None
    return code.group(), line[code.end() :]


def _words(comment: str) -> tuple[str, ...]:
    """A `%` further on starts a comment on the comment."""
    return tuple(comment.lstrip("%# \t").partition("%")[0].replace(",", " ").lower().split())


def code_lines(text: str, source: str) -> Iterator[Code]:
    parts: list[str] = []
    header = comment = ""
    first = blocks = opened = 0
    for number, line in enumerate(text.split("\n"), start=1):
        bare = line.strip()
        opened = opened if blocks else number
        blocks = _depth(blocks, bare)
        code, rest = ("", f"% {bare}") if blocks else _split(bare)
        if rest[:1] in ("'", '"'):
            remedy = "close it; a transposed table is not read"
            raise refusal(source, f"line {number}", "a quote is not closed", remedy)
        if code or (parts and not rest):
            first = first if parts else number
            parts.append(code)
            if not rest.startswith("..."):
                yield Code(first, " ".join(parts), _words(header), _words(comment))
                parts, header, comment = [], "", ""
        elif rest.startswith(_COLUMN_NAMES):
            header = rest.removeprefix(_COLUMN_NAMES)
        elif _TABLE_IN_COMMENT.match(rest):  # the names above it were this table's
            header = comment = ""
        elif rest:
            comment = rest
    if blocks:
        problem = "this block comment is never closed, so it would hide the rest of the file"
        raise refusal(source, f"line {opened}", problem, "close it with %} on a line of its own")
    if parts:
        yield Code(first, " ".join(parts), _words(header), _words(comment))
