"""The parts of a report's page. Each takes text, and escapes it, unless it says that it takes markup."""

from __future__ import annotations

import base64
import hashlib
import json
from collections.abc import Iterable, Sequence
from typing import Any

from .markup import safe, tag
from .page_script import SCRIPT
from .plots import Figure

_CSS = """
:root{color-scheme:light dark;--ink:#1c2128;--soft:#59636e;--paper:#fff;--card:#f5f7f9;--rule:#d8dee4}
@media(prefers-color-scheme:dark){:root{--ink:#e6edf3;--soft:#9ea7b1;--paper:#0d1117;--card:#171d25;
--rule:#30363d}}
body{margin:0;background:var(--paper);color:var(--ink);font:15px/1.5 system-ui,-apple-system,'Segoe UI',
Helvetica,Arial,sans-serif;overflow-wrap:anywhere}
main{max-width:1080px;margin:0 auto;padding:32px 20px 64px}
h1{font-size:28px;line-height:1.25;margin:6px 0 10px}
h2{font-size:20px;margin:44px 0 6px;padding-top:18px;border-top:1px solid var(--rule)}
h3{font-size:16px;margin:26px 0 6px}
p,ul{max-width:820px;margin:6px 0 12px}.soft{color:var(--soft)}.lead{font-size:17px}
.cards{display:grid;grid-template-columns:repeat(auto-fit,minmax(160px,1fr));gap:12px;margin:20px 0}
.cards div{background:var(--card);border-radius:8px;padding:12px 16px;color:var(--soft);font-size:13px}
.cards b{display:block;font-size:22px;color:var(--ink)}
.pair{display:grid;grid-template-columns:repeat(auto-fill,minmax(min(420px,100%),1fr));gap:16px 32px;
margin:14px 0}
.pair>*{min-width:0}figure{margin:0;overflow-wrap:normal}
figcaption{font-size:14px;font-weight:600;overflow-wrap:anywhere}
details{margin:6px 0}summary{cursor:pointer;font-weight:600}details li{margin:6px 0}
select{font:inherit;max-width:100%;margin-left:8px}
.scroll{overflow-x:auto;margin:12px 0}
table{border-collapse:collapse;font-size:14px;font-variant-numeric:tabular-nums;overflow-wrap:normal}
th,td{padding:5px 12px;text-align:right;border-bottom:1px solid var(--rule)}td{white-space:nowrap}
th{color:var(--soft);font-weight:600;vertical-align:bottom}.left{text-align:left}
tr.marked{background:#e0443e1c}
.legend{display:flex;flex-wrap:wrap;gap:4px 18px;font-size:13px;color:var(--soft);margin:8px 0}
.legend i{display:inline-block;width:11px;height:11px;border-radius:2px;margin:0 6px -1px 0}
@media print{figure,tr{break-inside:avoid}h2,h3{break-after:avoid}*{print-color-adjust:exact}}
"""
# Plotly styles its elements inline, and paints a heat map as an image of its own making.
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
_MOST_ROWS = 500  # keeps the page small; the CSV tables have the rest
_NO_SCRIPT = "The charts need JavaScript. The text and the tables do not."


def document(subject: str, answer: str, body: Iterable[str]) -> str:
    """`body` is markup. The page's policy lets it load nothing, and run only plotly and its own script."""
    main = "\n".join([paragraph(subject, "soft"), heading(answer, 1), *filter(None, body)])
    scripts, policy = [], _POLICY
    if "<figure>" in main:
        from plotly.offline import get_plotlyjs

        scripts = [get_plotlyjs(), SCRIPT]
        digests = (base64.b64encode(hashlib.sha256(code.encode()).digest()).decode() for code in scripts)
        policy += "; script-src " + " ".join(f"'sha256-{digest}'" for digest in digests)
        main = tag("noscript", paragraph(_NO_SCRIPT)) + main
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width,initial-scale=1">'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">'
        f"<title>{safe(subject)}</title><style>{_CSS}</style></head>\n<body><main>{main}</main>\n"
        + "".join(tag("script", code) for code in scripts)
        + "</body></html>\n"
    )


def plots(figures: Iterable[tuple[str, Figure]]) -> str:
    """Figures under their titles, two abreast. The script draws each from the data that follows it."""

    def one(title: str, figure: Figure) -> str:
        # With no "<" in it, no name can end the element.
        data = json.dumps(figure, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
        place = tag("div", class_="plot", role="img", aria_label=title)
        caption = tag("figcaption", safe(title))
        return tag("figure", caption + place + tag("script", data, type="application/json"))

    return pair(one(*each) for each in figures)


def hour_chooser(names: Sequence[str], chosen: int) -> str:
    options = (
        tag("option", safe(name), selected="" if i == chosen else None) for i, name in enumerate(names)
    )
    return tag("p", tag("label", "Show" + tag("select", "".join(options), id="hour")))


def folded(summary: str, inner: str, is_open: bool) -> str:
    """`inner` is markup."""
    return tag("details", tag("summary", safe(summary)) + inner, open="" if is_open else None)


def heading(words: str, level: int = 2) -> str:
    return tag(f"h{level}", safe(words))


def paragraph(words: str, kind: str | None = None) -> str:
    return tag("p", safe(words), class_=kind) if words else ""


def bullets(lines: Iterable[object]) -> str:
    items = "".join(tag("li", safe(line)) for line in lines)
    return tag("ul", items) if items else ""


def cards(figures: dict[str, str]) -> str:
    inner = "".join(tag("div", safe(name) + tag("b", safe(value))) for name, value in figures.items())
    return tag("div", inner, class_="cards")


def pair(pictures: Iterable[str]) -> str:
    """Markup, two abreast where the page is wide enough."""
    return tag("div", "".join(pictures), class_="pair")


def legend(colours: Iterable[tuple[str, str]]) -> str:
    keys = (tag("span", tag("i", style=f"background:{colour}") + safe(name)) for name, colour in colours)
    return tag("div", "".join(keys), class_="legend")


def table(head: Sequence[str], rows: Sequence[Sequence[object]], left: int = 1, marked: Any = ()) -> str:
    """The first `left` columns are set to the left. `marked` has the positions of rows to highlight."""

    def line(cells: Sequence[object], kind: str, mark: bool = False) -> str:
        inner = "".join(tag(kind, safe(c), class_="left" if i < left else None) for i, c in enumerate(cells))
        return tag("tr", inner, class_="marked" if mark else None)

    body = "".join(line(row, "td", index in marked) for index, row in enumerate(rows[:_MOST_ROWS]))
    more = f"The first {_MOST_ROWS} of {len(rows):,} rows. The CSV tables have them all."
    markup = tag("table", tag("thead", line(head, "th")) + tag("tbody", body))
    return tag("div", markup, class_="scroll") + paragraph(more * (len(rows) > _MOST_ROWS), "soft")
