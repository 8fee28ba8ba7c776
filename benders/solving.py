"""`solve`: from a case to a result."""

from __future__ import annotations

import logging
import math
import os
import sys
from collections.abc import Callable
from concurrent.futures import wait
from dataclasses import fields, is_dataclass
from typing import Any

from ..cuts.subproblems.subproblems import Subproblems
from ..heuristics.turn_off import turn_off_violated
from ..models.case import Case
from ..models.commitment import encode
from ..models.defaults import ALPHA, GAP
from ..models.matrices import build_matrices
from ..models.validation.plausibility import doubts
from ..models.validation.validating import check_alpha, validate
from ..solvers import ConicSolver, MipSolver
from ..solvers.clock import Clock
from .checkpoint import Checkpoint
from .history import Iteration
from .options import MASTERS, SUBPROBLEM_SOLVERS, check_limits, chosen, starting_commitment
from .results.diagnosis import diagnose
from .results.extraction import to_schedule
from .results.result import Result, Status
from .run import Run
from .strategies.contract import STRATEGIES, Strategy

logging.getLogger("ucgna").addHandler(logging.NullHandler())

# How long to wait for a solver that has been told to stop. After that it is left to end by itself.
_GRACE_SECONDS = 1.5
_POLL_SECONDS = 0.05  # between looks at the clock and the gap: below what a user notices
# A master solver calls back at every node, and waits this long if another thread holds the interpreter.
# Python's own 5 ms would be most of a small master's time.
_SWITCH_SECONDS = 1e-4
# No solver's tolerances support a proof closer than this.
_SMALLEST_GAP = 1e-8


def solve(
    case: Case,
    alpha: float = ALPHA,
    *,
    time_limit: float | None = None,
    gap: float = GAP,
    strategy: str | Strategy = "default",
    master: str | MipSolver | None = None,
    subproblem_solver: str | ConicSolver = "clarabel",
    threads: int | None = None,
    iteration_limit: int | None = None,
    assume_monotone_prices: bool = True,
    callback: Callable[[Iteration], object] | None = None,
    start: Result | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> Result:
    """The cheapest schedule in which every gas plant's bid survives the gas price that it causes.

    The objective is `alpha * power cost + (1 - alpha) * gas cost`. A run that meets its `time_limit`
    (seconds), or Ctrl-C, returns its best schedule. `master` is by default the strategy's own choice
    of open solver, and `threads` is 2 where the machine has them.

    `assume_monotone_prices` lets the bound assume that zonal prices never fall as plants burn more,
    where no other cut serves. A gap that closes so is then proven again without, for half as long again.
    `callback` sees each `Iteration`, on the solver's thread, and stops the run by returning True.
    `start` is an earlier result, of this case or a similar one. `checkpoint` names a file that the run
    keeps up to date, and resumes from if it exists. Bad input raises `InputError`.
    """
    check_alpha(alpha)
    check_limits(time_limit, gap, threads, iteration_limit, callback)
    clock = Clock(math.inf if time_limit is None else time_limit)
    method: Strategy = chosen("strategy", strategy, STRATEGIES, Strategy)
    mip = None if master is None else chosen("master", master, MASTERS, MipSolver)
    conic = chosen("subproblem solver", subproblem_solver, SUBPROBLEM_SOLVERS, ConicSolver)
    validate(case)
    commitment = None if start is None else starting_commitment(case, start)
    threads = threads or min(os.cpu_count() or 1, 2)

    subproblems = Subproblems(build_matrices(case), alpha, conic, clock, threads, assume_monotone_prices)
    run = Run(subproblems, mip, max(gap, _SMALLEST_GAP), iteration_limit, callback)
    run.warnings += doubts(case)
    saved = None if checkpoint is None else Checkpoint(checkpoint, run, method.name)

    def work() -> None:
        if commitment is not None:
            turn_off_violated(subproblems, subproblems.evaluate(encode(subproblems.matrices, *commitment)))
        method.solve(run)

    out_of_time = _supervise(run, work, saved)
    options = {
        "strategy": method.name,
        "strategy_options": _plain_fields(method),
        "master": run.master and run.master.name,
        "subproblem_solver": conic.name,
        "time_limit": None if time_limit in (None, math.inf) else time_limit,
        "gap": gap,
        "threads": threads,
        "iteration_limit": iteration_limit,
        "assume_monotone_prices": assume_monotone_prices,
    }
    return _result(run, out_of_time, options, saved is not None and saved.resumed)


def _supervise(run: Run, work: Callable[[], None], checkpoint: Checkpoint | None) -> bool:
    """Do the work on another thread, so that no solver can hold up Ctrl-C, the time limit or a checkpoint.

    Returns whether time ran out.
    """
    usual_switch = sys.getswitchinterval()
    try:
        sys.setswitchinterval(min(usual_switch, _SWITCH_SECONDS))
        main = run.spawn(work)
        while wait([main], _POLL_SECONDS).not_done and not run.finished:
            if checkpoint is not None:
                checkpoint.save_if_due()
    except KeyboardInterrupt:
        run.stop("interrupted")
    finally:
        out_of_time = run.clock.left <= 0
        run.clock.stop.set()
        if usual_switch > _SWITCH_SECONDS:
            sys.setswitchinterval(usual_switch)
        deadline = run.clock.elapsed + _GRACE_SECONDS + (0 if run.stopped_by else run.clock.spare)
        while not run.threads.join(_POLL_SECONDS) and run.clock.elapsed < deadline:
            pass
        if out_of_time:
            run.watch_prices()
        if checkpoint is not None:
            checkpoint.save()
    for error in run.threads.errors:
        if not isinstance(error, KeyboardInterrupt):
            raise error
        run.stop("interrupted")
    return out_of_time


def _result(run: Run, out_of_time: bool, options: dict[str, Any], resumed: bool) -> Result:
    subproblems, m = run.subproblems, run.subproblems.matrices
    with run.lock:
        run.drop_needless_assumption()
        run.report(final=True)
        best, last, assumptions = subproblems.best, run.history[-1], run.bounds.best.assumptions
        certified = run.in_dollars(min(run.bounds.certified, subproblems.best_objective))
        status: Status = run.stopped_by or ("time_limit" if out_of_time else "numerical_trouble")
        if run.proven and run.stopped_by != "numerical_trouble":
            status = "infeasible" if best is None else "optimal"
        history, warnings = tuple(run.history), tuple(run.warnings)
    return Result(
        status=status,
        case=m.case,
        alpha=subproblems.alpha,
        schedule=None if best is None else to_schedule(m, subproblems.alpha, best),
        objective=None if best is None else run.in_dollars(best.objective),
        bound=last.bound,
        causes=diagnose(subproblems) if status == "infeasible" else (),
        seconds=run.earlier_seconds + run.clock.elapsed,
        assumptions=assumptions,
        warnings=warnings,
        history=history,
        timings={work: run.clock.spent[work] for work in ("master", "subproblems", "cuts", "heuristics")},
        options=options,
        certified_bound=certified,
        resumed=resumed,
    )


def _plain_fields(strategy: Strategy) -> dict[str, Any]:
    """A strategy's settings as a result file can hold them."""

    def plain(value: Any) -> Any:
        if isinstance(value, list | tuple):
            return [plain(item) for item in value]
        return (
            value
            if isinstance(value, bool | int | float | str | None)
            else getattr(value, "name", repr(value))
        )

    if not is_dataclass(strategy):
        return {}
    return {
        field.name: plain(getattr(strategy, field.name)) for field in fields(strategy) if field.name != "name"
    }
