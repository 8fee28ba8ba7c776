"""A benchmark's performance profile as an SVG file."""

from __future__ import annotations

import math
from itertools import pairwise

import pandas as pd

from .svg import Plot, Scale, colour, shortened, standalone, tag, text


def profile_picture(profile: pd.DataFrame) -> str:
    ratios = profile.index.tolist()
    doublings = max(math.ceil(math.log2(1.1 * ratios[-1])), 1)
    ticks = [(2.0**n, f"{2**n:,}") for n in range(0, doublings + 1, math.ceil(doublings / 8))]
    x, y = Scale(1, 2.0**doublings, ticks, log=True), Scale(0, 1, [(n / 4, f"{25 * n}%") for n in range(5)])
    height = max(360, 70 + 20 * len(profile.columns))
    plot = Plot(
        "Performance profile", x, y, "time over the fastest method's", "cases solved", 760, height, 220
    )
    for index, name in enumerate(profile.columns):
        shares, level = profile[name].tolist(), 56 + 20 * index
        style = {"stroke_dasharray": (None, "7 3", "2 3")[index % 3], "stroke_width": 2.5}
        steps = zip(pairwise([*ratios, x.high]), shares, strict=True)
        plot.line([(end, share) for ends, share in steps for end in ends], colour(index), str(name), **style)
        plot.marks.append(
            tag("line", "", "", x1=556, x2=582, y1=level, y2=level, stroke=colour(index), **style)
        )
        plot.marks.append(text(590, level + 4, shortened(str(name), 26)))
    return standalone(760, height, plot.parts(), "Performance profile")
