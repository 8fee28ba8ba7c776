"""`ucgna explain`."""

from __future__ import annotations

import argparse
from typing import Any

from .terminal import above_the_bar, paragraph, say


def register(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "explain",
        help="say why a gas plant is off while something dearer runs",
        description="Say why each gas plant is off, on backup fuel or held to a lower bid, while something "
        "dearer runs or load is shed. Each answer comes from a solve with that plant running.",
    )
    parser.add_argument("result", metavar="RESULT", help="a file from solve --json or compare --json")
    parser.add_argument("--unit", metavar="ID", help="only this gas plant")
    parser.add_argument("--hour", type=int, metavar="N", help="only this hour, from 1")
    text = "after these seconds, give only the answers that take no solve"
    parser.add_argument("--time-limit", type=float, metavar="S", help=text)
    parser.set_defaults(run=_explain)


def _explain(arguments: argparse.Namespace) -> int:
    from ..benders import load_result
    from ..results.figures import conditions
    from ..studies import Explanation, explain
    from .summary import show_notes

    result, unit, asked = load_result(arguments.result), arguments.unit, arguments.hour
    if result.schedule is None:
        say(f"{arguments.result} holds no schedule to explain (status {result.status}).")
        show_notes(result)
        return 1
    heading = [conditions(result.case)]

    def show(answer: Explanation) -> None:
        title = f"{answer.unit}, hour {answer.hour}: {answer.reason.replace('_', ' ')}"
        with above_the_bar():
            say(*heading, "", title, *paragraph(answer.text, "  "))
        heading.clear()

    if not explain(result, unit, asked, time_limit=arguments.time_limit, callback=show):
        who = "no gas plant is" if unit is None else f"{unit} is not"
        when = "" if asked is None else f"in hour {asked}, "
        state = "off, on backup fuel or held to a lower bid while something dearer runs or load is shed"
        say(*paragraph(f"Nothing to explain: {when}{who} {state}."))
    return 0
