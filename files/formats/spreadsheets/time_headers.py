"""What the header of a column of hours says: whether they begin or end at its times, and in which zone."""

import re
from typing import Literal

Side = Literal["beginning", "ending"]

TIME_HEADERS = frozenset(
    {"hour", "hours", "hr", "period", "time", "timestamp", "date", "datetime", "date_time"}
    | {"hour_beginning", "hour_ending"}
)
"""The usual ones, which are never a component's name."""

_NOUNS = {*TIME_HEADERS, "interval", "stamp", "snapshot", "day"}
_SIDES: dict[str, Side] = {
    **dict.fromkeys(("begin", "begins", "beginning", "start", "starts", "starting", "hb"), "beginning"),
    **dict.fromkeys(("from", "von", "beginn", "anfang", "début", "debut", "inicio"), "beginning"),
    **dict.fromkeys(("end", "ends", "ended", "ending", "he", "to", "until"), "ending"),
    **dict.fromkeys(("bis", "ende", "fin", "final"), "ending"),
}
_QUALIFIERS = {"of", "local", "delivery", "operating", "opr", "trading", "market"}
_ZONE = re.compile(
    r"(?<![a-z])((?:utc|gmt)(?: ?[-+−] ?[0-9:]+)?|[ecmp][sdp]t|[cew]es?t|bst|ae[sd]t)(?![a-z])", re.IGNORECASE
)
_ASIDE = re.compile(r"[(\[][^()\[\]]*[)\]]")
_PIECE = "|".join(sorted({*_NOUNS, *_SIDES, *_QUALIFIERS} - {"he", "hb", "to", "of"}, key=len, reverse=True))
_GLUED = re.compile(rf"(?:hour|hr|interval|period|time|date)(?:{_PIECE})+")
_LONGEST = 200  # characters: more than any header, and keeps the patterns quick


def _words(header: object) -> list[str]:
    """`HourEnding`, `HOURENDING` and `hour_ending` all give the same two, and `H.E.` gives `he`."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(header)[:_LONGEST]).lower()
    text = re.sub(r"\bh[. ]+([eb])\b", r"h\1", text)
    text = re.sub(_GLUED, lambda word: " ".join(re.findall(_PIECE, word[0])), text)
    return re.findall(r"[^\W\d_]+|\d+", text)


def side_of(header: object) -> Side | None:
    sides: set[Side] = {_SIDES[word] for word in _words(header) if word in _SIDES}
    return sides.pop() if len(sides) == 1 else None


def zone_of(header: object) -> str:
    """The time zone that a header names, in capitals, or an empty text."""
    match = _ZONE.search(str(header)[:_LONGEST])
    return match[1].upper().replace(" ", "").replace("GMT", "UTC") if match else ""


def may_head_times(header: object) -> bool:
    """True of `Interval End (EST)` and `HE`, and not of `HE 7`, which labels one hour."""
    words = _words(_ASIDE.sub(" ", _ZONE.sub(" ", str(header)[:_LONGEST])))
    if any(word.isdigit() for word in words):
        return False
    if not _NOUNS.isdisjoint(words) and side_of(header):
        return True
    return bool({*words} - _QUALIFIERS) and {*words} <= {*_NOUNS, *_SIDES, *_QUALIFIERS}
