"""Elements of HTML and SVG, with their text escaped."""

from __future__ import annotations

import re
from collections.abc import Iterable
from html import escape
from typing import Any

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def safe(value: object, quote: bool = True) -> str:
    return escape(_NOT_XML.sub("\ufffd", str(value)), quote)


def shortened(name: str, most: int) -> str:
    return name if len(name) <= most else name[: most - 1] + "…"


def short_labels(names: Iterable[str], most: int) -> list[str]:
    """At most `most` letters for each name. Names that start alike keep the part in which they differ."""
    names = list(names)
    alike: dict[str, list[str]] = {}
    for name in dict.fromkeys(names):
        alike.setdefault(shortened(name, most), []).append(name)
    labels, head = {}, most // 3
    for label, group in alike.items():
        same = next(
            (i for i, (a, b) in enumerate(zip(min(group), max(group), strict=False)) if a != b),
            len(min(group)),
        )
        room = most - head - 1
        short = [f"{name[:head]}…{shortened(name[min(same, len(name) - room) :], room)}" for name in group]
        if len(set(short)) < len(group):
            short = [f"{shortened(label, most - 4)} #{place + 1}" for place in range(len(group))]
        labels |= dict(zip(group, short if group[1:] else [label], strict=True))
    return [labels[name] for name in names]


def title_of(part: Any) -> str:
    """A component's name with its id, so that charts, tables and sentences can be matched."""
    return f"{part.name} ({part.id})" if part.name and part.name.lower() != part.id.lower() else part.id


def tag(name: str, inner: str = "", tip: str = "", **attributes: object) -> str:
    """`inner` is markup. `tip` is text shown on hover. In attribute names, `_` stands for `-`."""
    pairs = "".join(
        f' {key.strip("_").replace("_", "-")}="{f"{value:.2f}" if isinstance(value, float) else safe(value)}"'
        for key, value in attributes.items()
        if value is not None
    )
    return f"<{name}{pairs}>{f'<title>{safe(tip)}</title>' if tip else ''}{inner}</{name}>"
