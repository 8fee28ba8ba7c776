"""`ucgna import` and `ucgna convert`."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .terminal import say

if TYPE_CHECKING:
    from ..models import Case

_OUT = "a .json or .xlsx file, or a folder (no suffix) for CSV tables"
_NUMBERS = {
    "power": (
        ("--energy-price", "USD", "$/MWh of every generator, where the file has no costs"),
        ("--lost-load", "USD", "$/MWh at which load is shed; inf forbids it (default: 10000)"),
    ),
    "gas": (
        ("--gas-price", "USD", "$/mmBtu at every receipt (default: 3)"),
        ("--supply-scale", "X", "multiply what every receipt offers (default: 1)"),
        ("--gas-shed-price", "USD", "$/mmBtu at which gas demand is shed; inf forbids it (default: 130)"),
        ("--heating-value", "MJ", "MJ/kg of the gas (default: the file's, or else 52)"),
        ("--bid-share", "X", "the share of its marginal bid that a plant may spend on gas (default: 1)"),
    ),
}


def register(subparsers: Any) -> None:
    _add_import(
        subparsers.add_parser(
            "import",
            help="make a case from MATPOWER, PyPSA, matgas, GasLib, pglib-uc and spreadsheet files",
            description="Join your files into one case, and list what had to be assumed.",
        )
    )
    convert = subparsers.add_parser(
        "convert",
        help="check a case, and save it as JSON, a workbook or CSV tables",
        description="Check a case, and save it in another form. Built-in cases can be exported too.",
    )
    convert.add_argument("case", metavar="CASE", help="a built-in name, a file or a folder")
    convert.add_argument("out", metavar="OUT", help=_OUT)
    convert.add_argument(
        "--hours", type=int, metavar="N", help="keep the first N hours, or repeat a single one"
    )
    _add_file_options(convert)
    convert.set_defaults(run=_convert)


def _add_import(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--power", metavar="FILE", help="a MATPOWER case (.m), or a PyPSA network (folder or .nc)"
    )
    parser.add_argument("--gas", metavar="FILE", help="a matgas (.m) or GasLib (.net) network")
    parser.add_argument("--nomination", metavar="FILE", help="the demand of a GasLib network (.scn)")
    parser.add_argument(
        "--link", metavar="FILE", help="GasPowerModels JSON that ties generators to deliveries"
    )
    parser.add_argument(
        "--units",
        metavar="FILE",
        action="append",
        help="a table of units (CSV, xlsx) or pglib-uc JSON, or both",
    )
    parser.add_argument("--out", metavar="CASE", required=True, help=_OUT)
    parser.add_argument("--name", help="the case's name (default: that of the first file)")
    parser.add_argument(
        "--leave-out",
        action="store_true",
        help="leave out what the model lacks, though it may move the optimum",
    )
    _add_file_options(parser)

    groups = {side: parser.add_argument_group(f"what to assume about {side}") for side in _NUMBERS}
    for side, options in _NUMBERS.items():
        for flag, metavar, text in options:
            groups[side].add_argument(flag, type=float, metavar=metavar, help=text)
    power, gas = groups["power"], groups["gas"]
    power.add_argument("--bids", type=int, metavar="N", help="bids for each quadratic cost (default: 4)")
    power.add_argument("--must-run", action="store_true", help="keep every unit on")
    gas.add_argument(
        "--supply-price", type=_price, action="append", metavar="RECEIPT=USD", help="$/mmBtu at one receipt"
    )
    gas.add_argument(
        "--zone", type=_pair, action="append", metavar="JUNCTION=ZONE", help="one junction's zone"
    )
    gas.add_argument(
        "--add-fuel-cost", action="store_true", help="add fuel at --gas-price to gas plants' bids"
    )
    gas.add_argument(
        "--line-pack",
        action=argparse.BooleanOptionalAction,
        help="whether pipes store gas from hour to hour (default: in a case of several hours)",
    )
    gas.add_argument(
        "--directions",
        metavar="HOW",
        help="make two-way arcs one-way: by a base flow (flow), as in the file (listed), or by a table",
    )
    parser.set_defaults(run=_import)


def _add_file_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--force", action="store_true", help="replace the output if it exists")
    parser.add_argument("--encoding", metavar="NAME", help="the code page of files that are not Unicode")


def _pair(text: str) -> tuple[str, str]:
    key, _, value = (part.strip() for part in text.partition("="))
    if not (key and value):
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form ID=VALUE")
    return key, value


def _price(text: str) -> tuple[str, float]:
    key, value = _pair(text)
    try:
        return key, float(value)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{value!r} is not a number") from None


def _import(arguments: argparse.Namespace) -> int:
    from ..files.formats.cases.files import require_room
    from ..models import import_case, save_case
    from ..models.faults import refusal

    out = Path(arguments.out)
    inputs = [getattr(arguments, name) for name in ("power", "gas", "nomination", "link", "directions")]
    inputs += arguments.units or ()
    # A case keeps too little of its sources to stand in for them, so not even --force replaces one.
    for replaced in (out, *(out.glob("*.csv") if out.is_dir() else ())):
        if replaced.exists() and any(
            file and Path(file).exists() and replaced.samefile(file) for file in inputs
        ):
            raise refusal(str(replaced), "--out", "is also an input", "choose another name")
    require_room(out, arguments.force)
    numbers = [flag[2:].replace("-", "_") for options in _NUMBERS.values() for flag, _, _ in options]
    others = "power gas nomination link units name bids must_run add_fuel_cost line_pack directions"
    imported = import_case(
        supply_prices=dict(arguments.supply_price or ()),
        zones=dict(arguments.zone or ()),
        **{name: getattr(arguments, name) for name in (*numbers, *others.split(), "leave_out", "encoding")},
    )
    save_case(imported.case, out, overwrite=arguments.force)
    say(_summary(imported.case, out), *imported.lines())
    return 0


def _convert(arguments: argparse.Namespace) -> int:
    from ..files.formats.cases.files import require_room
    from ..models import load_case, save_case
    from ..models.outputs import require_not_input
    from .outputs import case_path

    if not arguments.force:
        require_not_input(arguments.out, [case_path(arguments)])
    require_room(Path(arguments.out), arguments.force)
    case = load_case(arguments.case, arguments.hours, encoding=arguments.encoding)
    save_case(case, arguments.out, overwrite=arguments.force)
    say(_summary(case, Path(arguments.out)))
    return 0


def _summary(case: Case, out: Path) -> str:
    from ..models.faults import counted

    sizes = {"bus": case.buses, "line": case.lines, "unit": case.units, "storage": case.storages}
    sizes |= {"junction": case.junctions, "stock": case.stocks}
    sizes |= {"pipe": case.pipes, "gas plant": case.plants, "zone": case.zones}
    parts = [
        counted(case.hours, "hour"),
        *(counted(len(items), noun) for noun, items in sizes.items() if items),
    ]
    return f"Wrote {out}: {', '.join(parts)}."
