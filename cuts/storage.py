"""A pool's entries as plain arrays, and back."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..subproblems.inequalities import AnyCut, AtMost, Cut, Disjunction, Linear, sets_aside
from .no_good import NO_GOOD
from .pool import Entry

_LINEAR, _DISJUNCTION = range(2)


def cuts_to_arrays(entries: Sequence[Entry]) -> dict[str, Any]:
    """A line of `cut_shape` holds a cut's kind, if it is withdrawn, and its counts of options and triggers.

    Its forms follow each other in the `form_` arrays: a linear cut's one, or the options then the triggers.
    """
    forms: list[tuple[Linear, float, float]] = []
    shapes = []
    for entry in entries:
        cut = entry.cut
        if isinstance(cut, Cut):
            forms.append((cut.form, cut.lower, 0.0))
            shapes.append((_LINEAR, entry.withdrawn, 1, 0))
        else:
            forms += [(o.form, o.limit, o.ceiling) for o in cut.options] + [
                (form, 0.0, 0.0) for form in cut.when
            ]
            shapes.append((_DISJUNCTION, entry.withdrawn, len(cut.options), len(cut.when)))
    return {
        "cut_family": np.array([entry.family for entry in entries], dtype=str),
        "cut_assumes": np.array([entry.cut.assumes for entry in entries], dtype=str),
        "cut_sets_aside": np.array([sets_aside(entry.cut) for entry in entries], dtype=bool),
        "cut_shape": np.array(shapes, dtype=np.int64).reshape(-1, 4),
        "form_starts": np.cumsum([0, *(len(form.columns) for form, _, _ in forms)]),
        "form_columns": np.concatenate(
            [np.empty(0, dtype=np.int64), *(form.columns for form, _, _ in forms)]
        ),
        "form_weights": np.concatenate([np.empty(0), *(form.weights for form, _, _ in forms)]),
        "form_limits": np.array([limits for _, *limits in forms], dtype=float).reshape(-1, 2),
    }


def cuts_from_arrays(arrays: Mapping[str, Any]) -> list[Entry]:
    starts, columns, weights = arrays["form_starts"], arrays["form_columns"], arrays["form_weights"]
    forms = [
        AtMost(Linear(columns[starts[n] : starts[n + 1]], weights[starts[n] : starts[n + 1]]), limit, ceiling)
        for n, (limit, ceiling) in enumerate(arrays["form_limits"].tolist())
    ]
    # Files without this array set schedules aside by no-good cuts alone.
    aside = arrays.get("cut_sets_aside", arrays["cut_family"] == NO_GOOD)
    entries, first = [], 0
    for position, (kind, withdrawn, option_count, trigger_count) in enumerate(arrays["cut_shape"].tolist()):
        options = tuple(forms[first : first + option_count])
        first += option_count + trigger_count
        when = tuple(trigger.form for trigger in forms[first - trigger_count : first])
        assumes = str(arrays["cut_assumes"][position])
        cut: AnyCut = Disjunction(options, when, assumes)
        if kind == _LINEAR:
            cut = Cut(options[0].form, options[0].limit, assumes, bool(aside[position]))
        entries.append(Entry(str(arrays["cut_family"][position]), cut, position, bool(withdrawn)))
    return entries
