"""`ucgna explain`."""

from __future__ import annotations

import argparse
from typing import Any

from .terminal import paragraph, say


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
    parser.set_defaults(run=_explain)


def _explain(arguments: argparse.Namespace) -> int:
    from ..benders import load_result
    from ..results.figures import conditions
    from ..studies import explain
    from .summary import show_notes

    result, unit, asked = load_result(arguments.result), arguments.unit, arguments.hour
    if result.schedule is None:
        say(f"{arguments.result} holds no schedule to explain (status {result.status}).")
        show_notes(result)
        return 1
    said = False
    # Hour by hour, so that a large case shows its first answers at once.
    for hour in range(1, result.case.hours + 1) if asked is None else [asked]:
        for explanation in explain(result, unit, hour):
            if not said:
                say(conditions(result.case))
            said = True
            say("", f"{explanation.unit}, hour {hour}: {explanation.reason.replace('_', ' ')}")
            say(*paragraph(explanation.text, "  "))
    if not said:
        who = "no gas plant is" if unit is None else f"{unit} is not"
        when = "" if asked is None else f"in hour {asked}, "
        state = "off, on backup fuel or held to a lower bid while something dearer runs or load is shed"
        say(*paragraph(f"Nothing to explain: {when}{who} {state}."))
    return 0
