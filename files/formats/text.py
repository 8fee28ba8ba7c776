"""The one place where a file's bytes become text, or JSON."""

from __future__ import annotations

import codecs
import json
import logging
import os
import re
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import numpy as np

from ...models import limits
from ...models.faults import refusal, shown
from .recognition import FilePath, expecting

log = logging.getLogger(__name__)

# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BOMS = tuple(mark for mark, _ in _MARKS)
# What other scripts, and stretches of UTF-8, look like when they are read as Windows-1252.
_NOT_WESTERN = re.compile("[^\x00-\x7f\xa0]{4}|[¨¦¤¸¯¬¶´ˆ˜ƒ†‡][^\x00-\x7f]|[ÂÃ][\x80-\xbf\u0150-\u2122]")
_JSON_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?')
_SNIFFED_BYTES = 400  # enough to tell UTF-16 that has no byte order mark
# In such text, over a third of the bytes are zeros on one side of each pair, and few are on the other.
_MANY_ZEROS, _FEW_ZEROS = 1 / 3, 1 / 20
_LONGEST_INTEGER = 40  # digits: a longer one is read as a float, since Python refuses a huge integer


def read_bytes(path: FilePath) -> bytes:
    source = str(path)
    try:
        if Path(path).is_dir():
            raise refusal(source, "", "is a folder", "name a file")
        if os.stat(path).st_size <= limits.FILE_BYTES:
            with open(path, "rb") as file:
                content = file.read(limits.FILE_BYTES + 1)  # a pipe has no size to ask for
            if len(content) <= limits.FILE_BYTES:
                return content
    except OSError as error:
        raise refusal(source, "", f"cannot be read ({error.strerror})", "check the path") from error
    problem = f"is larger than the limit of {limits.FILE_BYTES // 10**6} MB"
    raise refusal(source, "", problem, "check that this is the right file, or split the study")


def read_text(path: FilePath, encoding: str | None = None) -> str:
    """The file's text, with `\\n` at each line's end."""
    content = read_bytes(path)
    is_binary = b"\0" in content and not _bare_utf16(content) and not content.startswith(_BOMS)
    with expecting(path) if is_binary else nullcontext():
        text = decode(content, str(path), encoding)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def decode(content: bytes, source: str, encoding: str | None = None) -> str:
    """Follow a byte-order mark, else try UTF-8, else the code page `encoding`.

    Without one, text that looks Western is read as Windows-1252, with a warning. Code pages agree on digits
    and ASCII letters, so the wrong one can misspell a name but not a number.
    """
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None) or _bare_utf16(content)
    try:
        text = content.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        if marked:
            problem = f"starts as {marked.upper()} but does not go on so"
            raise refusal(source, f"byte {error.start + 1}", problem, "save it again as UTF-8") from error
        text = _from_code_page(content, source, encoding, content.count(b"\n", 0, error.start) + 1)
    text = text.lstrip("\ufeff").rstrip("\x1a")
    if "\0" in text:
        raise refusal(source, "", "is not a text file", "save it as text, in UTF-8")
    if not text.strip():
        raise refusal(source, "", "is empty", "check that it was saved in full")
    return text


def _bare_utf16(content: bytes) -> str | None:
    head = content[:_SNIFFED_BYTES]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > _MANY_ZEROS * len(head) and min(even, odd) < _FEW_ZEROS * len(head):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _from_code_page(content: bytes, source: str, encoding: str | None, line: int) -> str:
    if b"\0" in content:
        raise refusal(source, "", "is not a text file", "save it as text, in UTF-8")
    remedy = "save it as UTF-8, or name its code page with --encoding"
    try:
        text = content.decode(encoding or "cp1252")
    except LookupError as error:
        problem = f"the encoding {encoding!r} is unknown"
        raise refusal(source, "", problem, "name one such as cp1250 or shift_jis") from error
    except UnicodeError as error:
        problem = f"is neither UTF-8 nor {encoding or 'Windows-1252'}"
        raise refusal(source, f"line {line}", problem, remedy) from error
    if encoding is None and _NOT_WESTERN.search(text):
        problem = "is not UTF-8, and does not read as Windows-1252 either"
        raise refusal(source, f"line {line}", problem, remedy)
    if encoding is None:
        log.warning(
            "%s, line %d: not UTF-8, so read as Windows-1252. If names look wrong, %s.", source, line, remedy
        )
    return text


def read_json(path: FilePath, encoding: str | None = None) -> dict[str, Any]:
    """The JSON object in a file. A key given twice is refused, since one of its values would be lost."""
    source, text = str(path), read_text(path, encoding)
    if _depth(text) > limits.NESTING:
        problem = f"nests deeper than the limit of {limits.NESTING} brackets"
        raise refusal(source, "", problem, "check that this is the right file")

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        seen: dict[str, Any] = {}
        for key, value in pairs:
            if key in seen:
                raise refusal(source, f"key {shown(key)}", "appears twice in one object", "keep one of them")
            seen[key] = value
        return seen

    try:
        data = json.loads(text, object_pairs_hook=unique, parse_int=_integer)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        remedy = "mend the text there; JSON allows no comments, single quotes or commas before a bracket"
        raise refusal(source, place, f"is not JSON ({error.msg})", remedy) from error
    if not isinstance(data, dict):
        raise refusal(source, "", f"holds {shown(data)}, not an object", "check that this is the right file")
    return data


def _integer(digits: str) -> int | float:
    return int(digits) if len(digits) < _LONGEST_INTEGER else float(digits)


def _depth(text: str) -> int:
    bare = _JSON_STRING.sub("", text).encode("ascii", "ignore")
    others = bytes(set(range(256)) - set(b"[]{}"))
    steps = bare.translate(bytes.maketrans(b"[{]}", b"\x01\x01\xff\xff"), others)
    return int(np.frombuffer(steps, np.int8).cumsum(dtype=np.int32).max(initial=0))
