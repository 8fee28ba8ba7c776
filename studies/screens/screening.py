"""`screen`: one commitment under many contingencies, saved as it goes."""

from __future__ import annotations

import hashlib
import os
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from ...benders.commitments import Given
from ...benders.locks import sole_use_of_folder
from ...models import Case
from ...models.faults import refusal
from ...results.figures import conditions
from ..evaluation import evaluate
from ..sweeps.executors import check_workers, working_on
from ..sweeps.folder import fingerprint
from .contingencies import read_contingencies, single_outages
from .outcomes import Outcome
from .record import FILE, TABLE, Screening, load_screening, save_screening
from .response import Held, outcome_of, respond

_EVERY_SECONDS = 2.0  # what a killed screen loses
_ANOTHER = "name another folder, or delete this one to start afresh"


def screen(
    case: Case,
    commitment: Given,
    contingencies: Any = None,
    *,
    alpha: float | None = None,
    out: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    callback: Callable[[str, int, int], object] | None = None,
    encoding: str | None = None,
) -> Screening:
    """Dispatch a commitment under each contingency. `commitment` and `alpha` are as in `evaluate`.

    By default each line, DC line, unit, pipe, compressor, valve and supply is out in turn, for all hours.
    `contingencies` is a table of your own outages and stresses: a CSV file, a workbook or a data frame.

    The outcomes are kept in the folder `out`, if one is given, and are not worked out again. The work runs
    in `workers` local processes, or on the Dask cluster at `scheduler`. `callback(name, finished, total)`
    sees each contingency that is run.
    """
    check_workers("screen", workers, scheduler)
    base = evaluate(case, commitment, alpha, encoding=encoding)
    wanted = (
        single_outages(case) if contingencies is None else read_contingencies(contingencies, case, encoding)
    )
    if base.schedule is None:
        why = next(map(str, base.causes), "the solver failed")
        problem = f"cannot be dispatched even with nothing out: {why}"
        raise refusal(
            base.options["commitment"], "", problem, "give a commitment that `evaluate` can dispatch"
        )
    held = Held.of(case, base.alpha, base.schedule)
    identity = repr((fingerprint(case), held.alpha, held.on.tolist(), held.marginal_bid.tolist()))
    digest = hashlib.sha256(identity.encode()).hexdigest()
    screening = Screening(conditions(case), digest, outcome_of(case, base.schedule), base.warnings)
    outcomes = screening.outcomes

    with ExitStack() as stack:
        if out is not None:
            stack.enter_context(sole_use_of_folder(out, "screen"))
            outcomes |= _earlier(Path(out), digest)
        waiting = [each for each in wanted if not isinstance(outcomes.get(each), Outcome)]
        outcomes |= dict.fromkeys(waiting, "")
        answers = stack.enter_context(working_on(waiting, partial(respond, held), workers, scheduler))
        save = (lambda: None) if out is None else partial(save_screening, screening, Path(out))
        stack.callback(save)
        saved_at = time.monotonic()
        for finished, (contingency, answer) in enumerate(answers, start=len(wanted) - len(waiting) + 1):
            outcomes[contingency] = answer if isinstance(answer, str) else Outcome(**answer)
            if time.monotonic() > saved_at + _EVERY_SECONDS:
                save()
                saved_at = time.monotonic()
            if callback is not None:
                callback(contingency.name, finished, len(wanted))
    return replace(screening, outcomes={each: outcomes[each] for each in wanted})


def _earlier(folder: Path, digest: str) -> dict[Any, Any]:
    if not (folder / FILE).exists():
        if (folder / TABLE).exists():
            raise refusal(str(folder), "", f"holds a {TABLE}, but no {FILE}", _ANOTHER)
        return {}
    found = load_screening(folder)
    if found.fingerprint != digest:
        problem = f"holds a screen of another case, commitment or alpha ({found.conditions})"
        raise refusal(str(folder), "", problem, _ANOTHER)
    return found.outcomes
