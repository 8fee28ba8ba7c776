"""The parts of a report's page. Each takes text, and escapes it, unless it says that it takes markup."""

from __future__ import annotations

import base64
import hashlib
import json
import re
from collections.abc import Iterable, Sequence
from typing import Any

from .markup import safe, tag
from .page_script import SCRIPT
from .page_style import CSS
from .plots import Figure

# Plotly styles its elements inline, and paints a heat map as an image of its own making.
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
_MOST_ROWS = 500  # keeps the page small; the CSV tables have the rest
_MOST_OPEN_ROWS = 40  # a longer table is folded, or it would bury the sections after it
_NARROW_COLUMNS = 4  # as many as a phone shows at once
_LONG_WORD = 16  # a name with more letters may break, so that it cannot push the numbers out of view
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
        f"<title>{safe(subject)}</title><style>{CSS}</style></head>\n<body><main>{main}</main>\n"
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


def standing(sure: Iterable[str], rests_on: Iterable[str], steps: Sequence[str] = ()) -> str:
    """The box under the answer, from three lists of sentences. It is marked if there is something to try."""
    parts = {"How sure": sure, "It rests on": rests_on, "What to try": steps}
    texts = {name: " ".join(filter(None, sentences)) for name, sentences in parts.items()}
    inner = "".join(tag("dt", name) + tag("dd", _typeset(text)) for name, text in texts.items() if text)
    return tag("dl", inner, class_="doubtful" if steps else None)


def _typeset(text: object) -> str:
    """Markup in which `a command` is code, and no line breaks between a minus sign and its dollars."""
    markup = re.sub(r"`(ucgna [^`]*)`", r"<code>\1</code>", safe(text))
    return re.sub(r"−\$[\d,]+", r'<span class="whole">\g<0></span>', markup)


def cards(figures: dict[str, str]) -> str:
    inner = "".join(tag("div", safe(name) + tag("b", safe(value))) for name, value in figures.items())
    return tag("div", inner, class_="cards")


def pair(pictures: Iterable[str]) -> str:
    """Markup, two abreast where the page is wide enough."""
    inner = "".join(pictures)
    return tag("div", inner, class_="pair") if inner else ""


def legend(colours: Iterable[tuple[str, str]]) -> str:
    keys = (tag("span", tag("i", style=f"background:{colour}") + safe(name)) for name, colour in colours)
    return tag("div", "".join(keys), class_="legend")


def table(
    head: Sequence[str],
    rows: Sequence[Sequence[object]],
    left: int = 1,
    marked: Any = (),
    folds: bool = True,
) -> str:
    """The first `left` columns are set to the left. `marked` has the positions of rows to highlight.

    A long table starts folded, unless `folds` is false because the table is what the page is for.
    """

    def look(column: int, cell: object) -> str | None:
        is_long = max(map(len, str(cell).split()), default=0) > _LONG_WORD
        return "left" + " long" * is_long if column < left else None

    def line(cells: Sequence[object], kind: str, mark: bool = False) -> str:
        inner = "".join(tag(kind, _typeset(cell), class_=look(i, cell)) for i, cell in enumerate(cells))
        return tag("tr", inner, class_="marked" if mark else None)

    body = "".join(line(row, "td", index in marked) for index, row in enumerate(rows[:_MOST_ROWS]))
    more = f"The first {_MOST_ROWS} of {len(rows):,} rows. The CSV tables have them all."
    markup = tag("table", tag("thead", line(head, "th")) + tag("tbody", body))
    hint = paragraph("Swipe the table for any further columns." * (len(head) > _NARROW_COLUMNS), "soft swipe")
    whole = hint + tag("div", markup, class_="scroll") + paragraph(more * (len(rows) > _MOST_ROWS), "soft")
    is_folded = folds and len(rows) > _MOST_OPEN_ROWS
    return folded(f"A table of {len(rows):,} rows", whole, False) if is_folded else whole
