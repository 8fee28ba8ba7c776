"""The elements of a GasLib file, and their quantities in SI units.

A document type is refused, so no entity is ever expanded and no other file or address is ever opened.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from xml.parsers import expat

from ....models import limits
from ....models.errors import Fault
from ....models.faults import refusal, shown
from ..gas_network import PASCALS_PER_BAR
from ..text import FilePath, read_text

Units = Mapping[str, tuple[float, float]]
"""For each unit of a quantity, its factor and then its offset."""

PASCALS: Units = {"bar": (PASCALS_PER_BAR, 0), "barg": (PASCALS_PER_BAR, 101_325), "Pa": (1, 0)}
METRES: Units = {"m": (1, 0), "meter": (1, 0), "km": (1e3, 0), "cm": (1e-2, 0), "mm": (1e-3, 0)}
KELVIN: Units = {"K": (1, 0), "Celsius": (1, 273.15), "Fahrenheit": (5 / 9, 459.67 * 5 / 9)}
M3_PER_S: Units = {
    "1000m_cube_per_hour": (1 / 3.6, 0),
    "m_cube_per_hour": (1 / 3600, 0),
    "m_cube_per_s": (1, 0),
}
WATTS: Units = {"W": (1, 0), "kW": (1e3, 0), "MW": (1e6, 0)}
NO_UNIT: Units = {"": (1, 0)}

_MOST_ELEMENTS = 2 * limits.COMPONENTS
_DECLARATION = re.compile(r"\A(\s*)<\?xml[^>]*>")  # the text is decoded already, whatever that says


@dataclass(slots=True)
class Element:
    """Names are without their namespace. Each fault goes to `faults`, and reading goes on with NaN.

    `asked` gathers the attributes that a reader has asked for, and `is_read` says if it took the element.
    """

    tag: str
    attributes: dict[str, str]
    source: str
    line: int
    faults: list[Fault]
    children: list[Element] = field(default_factory=list)
    asked: tuple[str, ...] = ()
    is_read: bool = False

    def fault(self, problem: str, remedy: str) -> None:
        name = f"{self.tag} {shown(self.attributes['id'])}" if "id" in self.attributes else self.tag
        self.faults.append(Fault(self.source, f"line {self.line}, {name}", problem, remedy))

    def get(self, attribute: str, default: str = "") -> str:
        self.asked += (attribute,)
        return self.attributes.get(attribute, default).strip()

    def required(self, attribute: str) -> str:
        if not (text := self.get(attribute)):
            self.fault(f"has no {attribute}", "add that attribute")
        return text

    def all(self, *tags: str) -> list[Element]:
        found = [child for child in self.children if child.tag in tags]
        for child in found:
            child.is_read = True
        return found

    def has(self, tag: str) -> bool:
        return any(child.tag == tag for child in self.children)

    def number(self, attribute: str) -> float:
        text = self.required(attribute)
        try:
            if abs(value := float(text)) <= limits.MAGNITUDE:
                return value
        except ValueError:
            pass
        if text:
            self.fault(f"its {attribute} is {shown(text)}", "give a finite number, with a decimal point")
        return math.nan

    def value(self, units: Units) -> float:
        if (unit := self.get("unit")) not in units:
            problem = f"its unit is {shown(unit)}" if unit else "has no unit"
            self.fault(
                problem, f"give one of {', '.join(filter(None, units))}" if any(units) else "remove the unit"
            )
            return math.nan
        return self.number("value") * units[unit][0] + units[unit][1]

    def quantity(self, tag: str, units: Units, default: float | None = None) -> float:
        """The value of the one child of this name. Without a `default`, there must be one."""
        found = self.all(tag)
        if len(found) > 1:
            found[1].fault("is given twice", "keep one of them")
        elif not found and default is None:
            self.fault(f"has no {tag}", "add that element")
        return found[0].value(units) if found else math.nan if default is None else default

    def positive(self, tag: str, units: Units) -> float:
        if (value := self.quantity(tag, units)) < 1 / limits.MAGNITUDE:
            self.fault(f"its {tag} is not above 0", "give one that is")
            return math.nan
        return value

    def unread(self) -> Iterator[tuple[str, str]]:
        """Each attribute with a value and each element that was not read, after the tag of its owner."""
        for name, text in self.attributes.items():
            if text and name not in self.asked and name != "schemaLocation":
                yield self.tag, name
        for child in self.children:
            yield from child.unread() if child.is_read else [(self.tag, child.tag)]


def read_xml(path: FilePath, encoding: str | None, faults: list[Fault]) -> Element:
    source, parser = str(path), expat.ParserCreate()
    open_ = [Element("", {}, source, 0, faults)]
    count = 0

    def refuse(problem: str, remedy: str) -> None:
        raise refusal(source, f"line {parser.CurrentLineNumber}", problem, remedy)

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal count
        if (count := count + 1) > _MOST_ELEMENTS or len(open_) > limits.NESTING:
            problem = (
                f"passes the limit of {_MOST_ELEMENTS:,} elements, or of {limits.NESTING} inside each other"
            )
            refuse(problem, "check that this is the right file")
        own = {_local(name): text for name, text in attributes.items() if not name.startswith("xmlns")}
        open_.append(Element(_local(tag), own, source, parser.CurrentLineNumber, faults))
        open_[-2].children.append(open_[-1])

    parser.StartElementHandler, parser.EndElementHandler = start, lambda _: open_.pop()
    parser.StartDoctypeDeclHandler = lambda *_: refuse(
        "has a DOCTYPE, which could define entities", "remove it: GasLib's files need none"
    )
    try:
        parser.Parse(_DECLARATION.sub(r"\1", read_text(path, encoding)), True)
    except expat.ExpatError as error:
        problem = f"is not XML ({expat.ErrorString(error.code)})"
        remedy = "mend the text there, or check that the file was saved in full"
        raise refusal(source, f"line {error.lineno}", problem, remedy) from error
    return open_[0].children[0]


def _local(name: str) -> str:
    return name.rpartition(":")[2]


def left_out(root: Element) -> list[str]:
    unread: dict[str, dict[str, None]] = {}
    for tag, name in root.unread():
        unread.setdefault(tag, {})[name] = None
    return [f"of {tag} in {Path(root.source).name}: {', '.join(names)}" for tag, names in unread.items()]
