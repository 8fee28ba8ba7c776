"""Line charts as SVG files, which plotly can write only through a browser."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from markupsafe import Markup

from .markup import asset, legal, tag
from .plots import colour as colour

_MOST_STEPS = 5  # between ticks: more would crowd a small plot
_STEP_ROUNDING = 1e-6  # of a step: a value on a tick but for rounding adds no further one
_TICK_DIGITS = 7  # enough to keep neighbouring ticks apart
_LEFT, _TOP, _BOTTOM = 56, 50, 42  # pixels around the axes, for the labels and the title


def text(
    x: float, y: float, words: object, anchor: str = "start", tip: str = "", **attributes: object
) -> str:
    return tag("text", str(words), tip, x=x, y=y, text_anchor=anchor, **attributes)


def standalone(width: int, height: int, parts: Iterable[str], label: str) -> str:
    """A file of its own, in colours that can be read on white and on black."""
    size = {"width": width, "height": height, "viewBox": f"0 0 {width} {height}"}
    inner = Markup("\n").join([tag("style", asset("chart.css")), *parts])
    return legal(tag("svg", inner, label, xmlns="http://www.w3.org/2000/svg", role="img", **size)) + "\n"


def compact(value: float, digits: int) -> str:
    for size, suffix in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if abs(value) >= size:
            return f"{value / size:.{digits}g}{suffix}"
    return f"{value:z.{digits}g}"


@dataclass(frozen=True)
class Scale:
    low: float
    high: float
    ticks: Sequence[tuple[float, str]]
    log: bool = False

    def share(self, value: float) -> float:
        """From 0 at `low` to 1 at `high`, and no further."""
        value = min(max(value, self.low), self.high)
        if self.log:
            return math.log(value / self.low) / math.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)


def scale(values: Iterable[float]) -> Scale:
    """A linear scale that takes in zero, with round ticks."""
    finite = [0.0, *(float(value) for value in values if math.isfinite(value))]
    low, high = min(finite), max(finite) if any(finite) else 1.0
    power = 10 ** math.floor(math.log10((high - low) / _MOST_STEPS))
    step = next(m * power for m in (1, 2, 2.5, 5, 10, 20) if (high - low) / (m * power) <= _MOST_STEPS)
    first, last = math.floor(low / step + _STEP_ROUNDING), math.ceil(high / step - _STEP_ROUNDING)
    marks = [n * step for n in range(first, last + 1)]
    return Scale(marks[0], marks[-1], [(mark, compact(mark, _TICK_DIGITS)) for mark in marks])


@dataclass
class Plot:
    """Two axes and the marks between them. Values that are not finite are left out."""

    title: str
    x: Scale
    y: Scale
    x_label: str
    y_label: str
    width: float = 520
    height: float = 290
    right: float = 14
    marks: list[str] = field(default_factory=list)

    def at(self, x: float, y: float) -> tuple[float, float]:
        across, up = self.width - _LEFT - self.right, self.height - _TOP - _BOTTOM
        return _LEFT + across * self.x.share(x), self.height - _BOTTOM - up * self.y.share(y)

    def line(
        self, points: Iterable[tuple[float, float]], stroke: str, tip: str = "", **style: object
    ) -> None:
        path, move = [], "M"
        for x, y in points:
            if math.isfinite(y):
                path.append("{}{:.1f} {:.1f}".format(move, *self.at(x, y)))
            move = "L" if math.isfinite(y) else "M"
        style = {"fill": "none", "stroke_width": 2, "stroke_linejoin": "round"} | style
        if path:
            self.marks.append(tag("path", "", tip, d="".join(path), stroke=stroke, **style))

    def dot(self, x: float, y: float, fill: str, tip: str = "", radius: float = 3.0) -> None:
        if math.isfinite(y):
            cx, cy = self.at(x, y)
            self.marks.append(tag("circle", "", tip, cx=cx, cy=cy, r=radius, fill=fill))

    def note(
        self, x: float, y: float, words: str, anchor: str = "middle", tip: str = "", **style: object
    ) -> None:
        self.marks.append(text(*self.at(x, y), words, anchor, tip, **style))

    def parts(self) -> list[str]:
        (left, bottom), (right, _) = self.at(self.x.low, self.y.low), self.at(self.x.high, self.y.high)
        frame = [
            text(0, 16, self.title, class_="head"),
            text(0, 35, self.y_label + ", log scale" * self.y.log),
        ]
        for value, label in self.y.ticks:
            y = self.at(self.x.low, value)[1]
            frame += [
                tag("line", x1=left, x2=right, y1=y, y2=y, class_="grid"),
                text(left - 7, y + 4, label, "end"),
            ]
        frame += [text(self.at(x, self.y.low)[0], bottom + 17, label, "middle") for x, label in self.x.ticks]
        frame.append(tag("line", x1=left, x2=right, y1=bottom, y2=bottom, class_="axis"))
        frame.append(
            text((left + right) / 2, bottom + 35, self.x_label + ", log scale" * self.x.log, "middle")
        )
        return frame + self.marks
