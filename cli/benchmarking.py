"""`ucgna benchmark`."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from typing import Any

from . import arguments as shared
from .outputs import add_force, case_path
from .terminal import columns, figure, say, section


def register(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "benchmark",
        help="time strategies and master solvers against each other",
        description="Solve every instance with every strategy and master, one run at a time.",
    )
    shared.add_case(parser)
    shared.add_conditions(parser, ("--power-stress", "--gas-stress"))
    group = shared.add_limits(parser, time_limit=60)
    for flag, known in (("--strategy", shared.STRATEGIES), ("--master", shared.MASTERS)):
        text = f"any of {','.join(known)} (default: {known[0]})"
        group.add_argument(flag, type=_names(known), default=[known[0]], metavar="NAMES", help=text)
    output = parser.add_argument_group("output")
    output.add_argument("--out", metavar="DIR", help="write the tables and the performance profile")
    output.add_argument("--quiet", action="store_true", help="show the summary, but no progress")
    add_force(output)
    parser.set_defaults(run=_benchmark)


def _names(known: tuple[str, ...]) -> Callable[[str], list[str]]:
    def parse(text: str) -> list[str]:
        names = list(dict.fromkeys(name.strip() for name in text.split(",")))
        for name in names:
            if name not in known:
                raise argparse.ArgumentTypeError(f"{name!r} is not one of {', '.join(known)}")
        return names

    return parse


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

    options = shared.limits(arguments) | {"alpha": arguments.alpha, "callback": after_run}
    summary = benchmark(cases, arguments.strategy, arguments.master, **options).summary()
    body = [
        [strategy, master, f"{solved} of {runs}", unavailable, figure(mean), figure(gap, ".4%")]
        for strategy, master, runs, solved, unavailable, mean, gap in summary.reset_index().to_numpy()
    ]
    say(
        "\n"
        + columns([["strategy", "master", "solved", "unavailable", "mean seconds", "largest gap"], *body], 2)
    )
    say("\nThe mean is geometric, shifted by 1 s, with unsolved runs at the time limit.")
    section("Notes", dict.fromkeys(f"{r['strategy']}/{r['master']}: {r['note']}" for r in rows if r["note"]))
    if arguments.out is not None:
        say(f"\nWrote runs.csv, methods.csv, profile.csv and profile.svg in {arguments.out}.")
    return 0 if any(row.get("objective") is not None for row in rows) else 1
