"""A run's progress bar, for a terminal or a notebook."""

import math
import sys
from typing import Any

from ..results.history import Iteration

_DELAY_SECONDS = 3.0  # a shorter run shows nothing
_WITH_LIMIT, _WITHOUT = "solving |{bar:20}| {n:.0f}/{total:.0f} s{postfix}", "solving, {n:.0f} s{postfix}"


class ProgressBar:
    """On standard error: the time used of the `limit`, the best cost and the gap. It is wiped at the end."""

    def __init__(self, limit: float, wanted: bool) -> None:
        has_reader = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
        self._limit, self._is_shown = limit, wanted and has_reader
        self._bar: Any = None

    def show(self, now: Iteration) -> None:
        if not self._is_shown or now.seconds < _DELAY_SECONDS:
            return
        best = "no schedule yet" if now.best is None else f"best ${now.best:,.0f}"
        text = best if now.gap is None else f"{best}, gap {now.gap:.2%}"
        seconds = min(now.seconds, self._limit)
        if self._bar is None:
            from tqdm import tqdm

            total, form = (self._limit, _WITH_LIMIT) if 0 < self._limit < math.inf else (None, _WITHOUT)
            style: dict[str, Any] = {"bar_format": form, "leave": False, "miniters": 0, "mininterval": 0.5}
            self._bar = tqdm(total=total, initial=seconds, postfix=text, **style)
        self._bar.set_postfix_str(text, refresh=False)
        self._bar.update(seconds - self._bar.n)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
