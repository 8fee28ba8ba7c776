"""A benchmark's performance profile as an SVG file."""

from __future__ import annotations

import math
from itertools import pairwise

import pandas as pd

from .markup import shortened, tag
from .svg import Plot, Scale, colour, standalone, text

_WIDTH, _LEAST_HEIGHT, _LEGEND_WIDTH = 760, 360, 220  # pixels: fits a page of text
_LEGEND_TOP, _LEGEND_ROW, _LEGEND_FRAME = 56, 20, 70  # pixels: the legend starts beside the plot's top
_SAMPLE_LEFT, _SAMPLE_RIGHT, _LABEL_LEFT = 556, 582, 590  # pixels: a stretch of each line, then its name
_MOST_LETTERS, _MOST_TICKS = 26, 8  # as many as fit the legend, and the axis
_AXIS_MARGIN = 1.1  # on the largest ratio, so that the last step shows


def profile_picture(profile: pd.DataFrame) -> str:
    ratios = profile.index.tolist()
    doublings = max(math.ceil(math.log2(_AXIS_MARGIN * ratios[-1])), 1)
    ticks = [(2.0**n, f"{2**n:,}") for n in range(0, doublings + 1, math.ceil(doublings / _MOST_TICKS))]
    x, y = Scale(1, 2.0**doublings, ticks, log=True), Scale(0, 1, [(n / 4, f"{25 * n}%") for n in range(5)])
    height = max(_LEAST_HEIGHT, _LEGEND_FRAME + _LEGEND_ROW * len(profile.columns))
    labels = "time over the fastest method's", "cases solved"
    plot = Plot("Performance profile", x, y, *labels, _WIDTH, height, _LEGEND_WIDTH)
    for index, name in enumerate(profile.columns):
        shares, level = profile[name].tolist(), _LEGEND_TOP + _LEGEND_ROW * index
        style = {"stroke_dasharray": (None, "7 3", "2 3")[index % 3], "stroke_width": 2.5}
        steps = zip(pairwise([*ratios, x.high]), shares, strict=True)
        plot.line([(end, share) for ends, share in steps for end in ends], colour(index), str(name), **style)
        sample = {"x1": _SAMPLE_LEFT, "x2": _SAMPLE_RIGHT, "y1": level, "y2": level, "stroke": colour(index)}
        plot.marks.append(tag("line", "", "", **sample, **style))
        plot.marks.append(text(_LABEL_LEFT, level + 4, shortened(str(name), _MOST_LETTERS)))
    return standalone(_WIDTH, height, plot.parts(), "Performance profile")
