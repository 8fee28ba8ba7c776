"""`ucgna benchmark`."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from . import arguments as shared
from .outputs import add_force, case_path
from .signals import stop_if_requested
from .terminal import columns, figure, say, section

if TYPE_CHECKING:
    from ..studies import Benchmark

_TIME_LIMIT = 60  # seconds, as in `benchmark`: the mean needs a time for an unsolved run


def register(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "benchmark",
        help="time strategies and master solvers against each other",
        description="Solve every instance with every strategy and master, one run at a time.",
    )
    shared.add_case(parser)
    shared.add_conditions(parser, ("--power-stress", "--gas-stress"))
    group = shared.add_limits(parser, time_limit=_TIME_LIMIT)
    for flag, known in (("--strategy", shared.STRATEGIES), ("--master", shared.MASTERS)):
        text = f"any of {','.join(known)} and MODULE:NAME (default: {known[0]})"
        group.add_argument(flag, type=_names(known), default=[known[0]], metavar="NAMES", help=text)
    output = parser.add_argument_group("output")
    output.add_argument("--out", metavar="DIR", help="write the tables and the performance profile")
    output.add_argument("--quiet", action="store_true", help="show the summary, but no progress")
    add_force(output)
    parser.set_defaults(run=_benchmark)


def _names(known: tuple[str, ...]) -> Callable[[str], list[str]]:
    parse = shared.name_or_plugin(known)
    return lambda text: list(dict.fromkeys(parse(name.strip()) for name in text.split(",")))


def _benchmark(arguments: argparse.Namespace) -> int:
    from ..models.outputs import require_not_input
    from ..studies import Benchmark, benchmark
    from ..studies.benchmark import require_benchmark_folder, runs_table

    if arguments.out is not None:
        require_benchmark_folder(arguments.out, arguments.force)
        require_not_input(arguments.out, () if arguments.force else [case_path(arguments)])
    case = shared.base_case(arguments)
    case = case if arguments.bid_share is None else case.with_bid_share(arguments.bid_share)
    cases = [case.stressed(power, gas) for power in arguments.power_stress for gas in arguments.gas_stress]
    rows: list[dict[str, Any]] = []

    def after_run(row: dict[str, Any], finished: int, total: int) -> None:
        rows.append(row)
        # Saved after every run, so that Ctrl-C loses only the one under way.
        if arguments.out is not None:
            Benchmark(runs_table(rows), arguments.time_limit).save(arguments.out, overwrite=arguments.force)
        if not arguments.quiet:
            outcome = f"{row['status']}, {figure(row.get('seconds'))} s, gap {figure(row.get('gap'), '.4%')}"
            say(f"[{finished}/{total}] {row['case']}: {row['strategy']}/{row['master']} {outcome}")
        if finished < total:
            stop_if_requested()

    options = shared.limits(arguments) | {"alpha": arguments.alpha, "callback": after_run}
    _show_benchmark(benchmark(cases, arguments.strategy, arguments.master, **options))
    if arguments.out is not None:
        say("", f"Wrote runs.csv, methods.csv, profile.csv and profile.svg in {arguments.out}.")
    return 0 if any(row.get("objective") is not None for row in rows) else 1


def _show_benchmark(found: Benchmark) -> None:
    rows = [["strategy", "master", "solved", "wrong", "unavailable", "mean seconds", "largest gap"]]
    for row in found.summary().reset_index().to_dict("records"):
        counts = [f"{row['solved']} of {row['runs']}", row["wrong"], row["unavailable"]]
        figures = [figure(row["mean_seconds"]), figure(row["largest_gap"], ".4%")]
        rows.append([row["strategy"], row["master"], *counts, *figures])
    say("", *columns(rows, 2))
    say("", "The mean is geometric, shifted by 1 s, with unsolved runs at the time limit.")
    runs = [run for run in found.runs.to_dict("records") if run["note"]]
    for title, wrong in (("Wrong, and so not solved", True), ("Notes", False)):
        chosen = (run for run in runs if (run["status"] == "wrong") == wrong)
        section(title, dict.fromkeys(f"{run['strategy']}/{run['master']}: {run['note']}" for run in chosen))
