"""What an output may replace: its own kind, but neither an input nor another kind unless forced."""

import json
import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Literal

from . import limits
from .faults import listed, refusal
from .files import FilePath, is_stream, require_writable, require_writable_folder

Kind = Literal["case", "result", "comparison", "sweep", "report"]

FORCE = "choose another name, or pass --force (overwrite=True in Python)"
# Enough of a file's start to hold a table's header or a page's title.
_HEAD_BYTES = 4096
_REPORT_TITLE = "<title>Unit commitment with gas network awareness"
_TELLING_KEYS: dict[Kind, set[str]] = {
    "comparison": {"format_version", "current_practice", "gas_aware"},
    "result": {"format_version", "status", "objective"},
    "sweep": {"format_version", "case_sha256"},
    "case": {"format_version", "buses"},
}


def require_output(
    path: FilePath, kind: Kind, inputs: Iterable[FilePath | None] = (), force: bool = False
) -> None:
    """Refuse an output file that cannot be written, or that would replace an input or another kind."""
    require_writable(path)
    if force or is_stream(path):
        return
    require_not_input(path, inputs)
    if os.path.exists(path) and os.path.getsize(path) and (found := kind_of(path)) != kind:
        problem = f"holds a {found}, not a {kind}" if found else f"exists, and is not a {kind}"
        raise refusal(str(path), "", problem, FORCE)


def require_output_folder(
    folder: FilePath, heads: Mapping[str, str], force: bool = False, parents: bool = False
) -> None:
    """The same for a folder. `heads` has, for each file that may be written, a pattern for its start."""
    require_writable_folder(folder, parents)
    present = [name for name in heads if os.path.lexists(Path(folder, name))]
    for name in present:
        require_writable(Path(folder, name))
    foreign = [name for name in present if not is_replaceable(Path(folder, name), heads[name])]
    if foreign and not force:
        raise refusal(str(folder), "", f"holds files of another kind ({listed(foreign)})", FORCE)


def require_not_input(path: FilePath, inputs: Iterable[FilePath | None]) -> None:
    """Refuse an output that is one of the `inputs`, under any name or link."""
    if os.path.exists(path) and any(
        source and os.path.exists(source) and os.path.samefile(path, source) for source in inputs
    ):
        raise refusal(str(path), "", "is also another input of this run", FORCE)


def require_not_case(path: FilePath) -> None:
    """A program knows what it replaces better than a command line does, so only a case is kept from it."""
    require_writable(path)
    if not is_stream(path) and kind_of(path) == "case":
        raise refusal(str(path), "", "holds a case", FORCE)


def is_replaceable(path: Path, head: str) -> bool:
    """Whether the file has nothing to lose, or starts with the pattern `head`."""
    if is_stream(path) or not path.exists() or not path.stat().st_size:
        return True
    return re.match(head, _head(path), re.DOTALL) is not None


def kind_of(path: FilePath) -> Kind | None:
    """What a plain file holds, by its content. None if it is none of ours."""
    head = _head(path).lstrip()
    if head.startswith("<"):
        return "report" if _REPORT_TITLE in head else None
    if not head.startswith("{") or os.path.getsize(path) > limits.FILE_BYTES:
        return None
    try:
        keys = set(json.loads(_text(Path(path).read_bytes())))
    except (OSError, ValueError, RecursionError):
        return None
    return next((kind for kind, telling in _TELLING_KEYS.items() if telling <= keys), None)


def _head(path: FilePath) -> str:
    try:
        with open(path, "rb") as file:
            return _text(file.read(_HEAD_BYTES))
    except OSError:
        return ""


def _text(content: bytes) -> str:
    """The marks of a kind are ASCII, so the code page of other letters does not matter."""
    return content.decode(json.detect_encoding(content), "replace")
