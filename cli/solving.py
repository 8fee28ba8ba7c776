"""`ucgna solve` and `ucgna check`."""

from __future__ import annotations

import argparse
from functools import partial
from typing import TYPE_CHECKING, Any

from . import arguments as shared
from .outputs import add_force, require_outputs, save_all
from .terminal import LiveLog, columns, complain, figure, say, section

if TYPE_CHECKING:
    from ..benders import Result
    from ..models import Case, Schedule

# The hours that fit a terminal's line: as columns of prices, and as a list.
_HOURS_SHOWN, _HOURS_LISTED = 8, 24
# They are all that `check` prints, so it lists more than a summary does.
_MOST_VIOLATIONS = 100


def register(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "solve",
        help="find the cheapest schedule whose gas bids stay valid",
        description="Find the cheapest schedule in which every gas plant's bid covers its fuel. "
        "Ctrl-C or SIGTERM stops the search, and keeps the best schedule.",
    )
    shared.add_case(parser)
    shared.add_conditions(parser)
    group = shared.add_limits(parser)
    shared.add_method(group)
    shared.add_part(group, "--subproblem-solver", ("clarabel", "gurobi"), "clarabel", "the conic solver")
    group.add_argument("--iteration-limit", type=int, metavar="N", help="stop after N master solutions")
    group.add_argument("--start", metavar="RESULT", help="begin from an earlier result's commitment")
    group.add_argument("--checkpoint", metavar="FILE", help="keep the run in FILE, and resume from it")
    output = parser.add_argument_group("output")
    output.add_argument("--json", metavar="FILE", help="write the result file")
    output.add_argument("--csv", metavar="DIR", help="write the result's tables")
    output.add_argument("--quiet", action="store_true", help="show the summary, but no live log")
    add_force(output)
    parser.set_defaults(run=_solve)

    parser = subparsers.add_parser(
        "check",
        help="test a result against its case, independently of the solver",
        description="Test a result against CASE, under the stresses, bid share and hours stored in the "
        "result. Exit status 1 means a violation, or no schedule.",
    )
    shared.add_case(parser)
    parser.add_argument("result", metavar="RESULT", help="a file from solve --json or compare --json")
    parser.set_defaults(run=_check)


def _solve(arguments: argparse.Namespace) -> int:
    from ..benders import load_result, solve
    from ..benders.results.figures import conditions

    require_outputs(arguments, "result")
    options = shared.parts(arguments) | shared.limits(arguments)
    case = shared.stressed_case(arguments)
    start = None if arguments.start is None else load_result(arguments.start)
    say(f"{conditions(case)}: {_sizes(case)}")
    result = solve(
        case,
        arguments.alpha,
        iteration_limit=arguments.iteration_limit,
        callback=LiveLog(arguments.quiet),
        start=start,
        checkpoint=arguments.checkpoint,
        **options,
    )
    show_result(result)
    save_all(
        (path, partial(save, overwrite=arguments.force))
        for path, save in ((arguments.json, result.save), (arguments.csv, result.save_csv))
    )
    return 1 if result.schedule is None else 0


def _sizes(case: Case) -> str:
    from ..models.faults import counted

    sizes = {"bus": case.buses, "unit": case.units, "junction": case.junctions, "gas plant": case.plants}
    return ", ".join(counted(len(parts), noun) for noun, parts in sizes.items() if parts)


def show_result(result: Result) -> None:
    from ..benders.results.result import headline_texts
    from ..models.faults import counted

    found = "" if result.schedule is not None else ", no schedule"
    iterations = counted(result.iterations, "iteration")
    resumed = ", resumed from the checkpoint" * result.resumed
    say("", f"Status: {result.status}{found} ({result.seconds:.1f} s, {iterations}{resumed})")
    weights = f"$, {result.alpha:g} x power + {1 - result.alpha:.6g} x gas"
    units = {"objective": weights, "bound": "$"}
    if result.certified_bound is not None:
        units["certified bound"] = "$, with no assumption"
    for name, text in headline_texts(result).items():
        say(f"  {name:<15}{text:>18} {units.get(name, '')}".rstrip())
    if result.schedule is not None:
        _show_costs(result.case, result.schedule)
        _show_prices(result.case, result.schedule)
    elif result.status in ("time_limit", "iteration_limit"):
        say(f"  Raise --{result.status.replace('_', '-')} to search for longer.")
    show_notes(result)


def show_notes(result: Result) -> None:
    section("Why there is no schedule", result.causes)
    section("The bound assumes that", result.assumptions)
    section("Warnings", result.warnings)


def _show_costs(case: Case, schedule: Schedule) -> None:
    from ..benders.results.figures import plant_units
    from ..benders.results.table_figures import on_backup
    from ..models.faults import listed

    costs = schedule.costs
    rows = [("power", costs.power), ("  energy", costs.energy), ("  no-load", costs.no_load)]
    rows += [("  start-up", costs.startup), ("  shed load", costs.power_shed)]
    shed = f"{schedule.shed_mw.sum():,.2f} MWh of power"
    if case.junctions:
        rows += [("gas", costs.gas), ("  supply", costs.gas_supply), ("  shed demand", costs.gas_shed)]
        shed += f", {schedule.gas_shed_mmbtu_per_h.sum():,.2f} mmBtu of gas"
    say("", "Costs, unweighted ($)", *columns((name, figure(usd)) for name, usd in rows))
    say("", f"Shed: {shed}")
    committed = f"Committed: {schedule.on.any(axis=1).sum()} of {len(case.units)} units"
    plants = f", {schedule.on[plant_units(case)].any(axis=1).sum()} of {len(case.plants)} gas plants"
    say(committed + plants * bool(case.plants))
    lines = (
        f"{plant.unit}: hour{'s' * int(hours.sum() > 1)} {listed(hours.nonzero()[0] + 1, _HOURS_LISTED)}"
        for plant, hours in zip(case.plants, on_backup(case, schedule), strict=True)
        if hours.any()
    )
    section("On backup fuel", lines)


def _show_prices(case: Case, schedule: Schedule) -> None:
    from ..benders.results.table_figures import hour_starts

    if not case.zones:
        return
    by_hour = case.hours <= _HOURS_SHOWN
    rows = [
        ["zone", *([f"h{t + 1}" for t in range(case.hours)] if by_hour else ["lowest", "mean", "highest"])]
    ]
    if by_hour and (times := hour_starts(case)):
        rows.append([f"{times[0]:%Y-%m-%d}", *(f"{time:%H:%M}" for time in times)])
    for zone, prices in zip(case.zones, schedule.zonal_gas_price, strict=True):
        values = prices if by_hour else (prices.min(), prices.mean(), prices.max())
        named = zone.name and zone.name.lower() != zone.id.lower()
        rows.append([f"{zone.id} ({zone.name})" if named else zone.id, *map(figure, values)])
    say("", "Zonal gas prices ($/mmBtu)", *columns(rows))


def _check(arguments: argparse.Namespace) -> int:
    from ..benders.results.figures import conditions
    from ..models.faults import counted
    from ..studies.verification import verify

    found = verify(arguments.case, arguments.result, arguments.encoding)
    result, on = found.result, conditions(found.result.case)
    if not found.same_case:
        complain(f"warning: {arguments.case} is not exactly the case stored in {arguments.result}")
    if result.schedule is None:
        say(f"{arguments.result} holds no schedule to check (status {result.status}).")
        return 1
    if found.violations:
        say(f"{arguments.result} fails the check on {on}.")
        section(counted(len(found.violations), "violation"), found.violations, most=_MOST_VIOLATIONS)
        return 1
    say(f"{arguments.result} passes the check on {on}: no violations.")
    say(f"The schedule is feasible, every bid is valid, and the objective is {figure(result.objective)} $.")
    return 0
