"""Charts as SVG files, which plotly can write only through a browser."""

import io
from collections.abc import Callable
from typing import Any

import pandas as pd

from .markup import legal
from .plots import COLOURS

_INK = "#768390"  # it can be read on white and on black
_STYLE: Any = {
    **dict.fromkeys(("text.color", "axes.labelcolor", "axes.edgecolor", "xtick.color", "ytick.color"), _INK),
    **dict.fromkeys(("axes.spines.top", "axes.spines.right", "legend.frameon", "text.parse_math"), False),
    "axes.prop_cycle": f"cycler(color={list(COLOURS)})",
    "svg.fonttype": "none",
    "svg.hashsalt": "ucgna",  # so that the same chart gives the same file
}


def picture(title: str, draw: Callable[..., None], panels: int = 1) -> str:
    """`draw` is given matplotlib's axes of each panel."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    with rc_context(_STYLE):
        figure, text = Figure((9, 3.6), layout="constrained"), io.StringIO()
        draw(*figure.subplots(1, panels, squeeze=False)[0])
        figure.savefig(text, format="svg", transparent=True, metadata={"Title": title, "Date": None})
    return legal(text.getvalue())


def profile_picture(profile: pd.DataFrame) -> str:
    def draw(axes: Any) -> None:
        ratios = [*profile.index, 2 * profile.index[-1]]  # the last step needs a length too
        for index, (name, shares) in enumerate(profile.items()):
            dashes = ("-", "--", ":")[index % 3]
            axes.stairs(100 * shares, ratios, baseline=None, label=name, linestyle=dashes, linewidth=2)
        axes.set_xscale("log", base=2)
        axes.xaxis.set_major_formatter("{x:,g}")
        axes.set(xlabel="time over the fastest method's", ylabel="cases solved, %", ylim=(-2, 102))
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))

    return picture("Performance profile", draw)
