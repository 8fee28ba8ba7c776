"""Elements of HTML and SVG, with their text escaped."""

from __future__ import annotations

import re
from html import escape

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def safe(value: object, quote: bool = True) -> str:
    return escape(_NOT_XML.sub("\ufffd", str(value)), quote)


def shortened(name: str, most: int) -> str:
    return name if len(name) <= most else name[: most - 1] + "…"


def tag(name: str, inner: str = "", tip: str = "", **attributes: object) -> str:
    """`inner` is markup. `tip` is text shown on hover. In attribute names, `_` stands for `-`."""
    pairs = "".join(
        f' {key.strip("_").replace("_", "-")}="{f"{value:.2f}" if isinstance(value, float) else safe(value)}"'
        for key, value in attributes.items()
        if value is not None
    )
    return f"<{name}{pairs}>{f'<title>{safe(tip)}</title>' if tip else ''}{inner}</{name}>"
