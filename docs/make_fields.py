"""Rewrite the field tables of case-format.md, and the JSON Schema, from the fields' own metadata.

Run `python docs/make_fields.py` after changing a field. A table stands between `<!-- fields: TABLE -->` and
`<!-- end -->`, where TABLE is `case`, a table of the case, or a field that holds records: `units.bids`.
"""

# The package is installed under a name that the checkout need not have.
# pyright: reportMissingImports=false
from __future__ import annotations

import json
import re
from pathlib import Path

from ucgna.files.formats.cases.schema import case_schema
from ucgna.models import Case
from ucgna.models.structure import TABLES, Field, fields_of

DOCS = Path(__file__).parent
_TABLE = re.compile(r"(<!-- fields: (\S+) -->\n).*?(<!-- end -->)", re.DOTALL)
_SHAPES = {"profile": "profile", "hourly": "hourly", "records": "list", "flag": "true or false"}


def _row(field: Field) -> str:
    name = f"**`{field.name}`**" if field.is_required else f"`{field.name}`"
    holds = [_SHAPES.get(field.kind), field.unit, field.range, field.refers and f"an id in `{field.refers}`"]
    holds.append(" or ".join(f"`{word}`" for word in field.words))
    if field.name == "id":
        holds.append("text")
    has_default = not (field.is_required or field.record or field.default in ((), ""))
    default = f"`{json.dumps(field.default).removesuffix('.0')}`" if has_default else ""
    return f"| {name} | {', '.join(filter(None, holds))} | {default} | {field.help} |\n"


def table(path: str) -> str:
    record = Case
    for name in path.removeprefix("case").lstrip(".").split("."):
        record = fields_of(record)[name].record if name else record
    fields = [f for f in fields_of(record).values() if not (record is Case and f.name in TABLES)]
    return "| field | holds | default | meaning |\n|---|---|---|---|\n" + "".join(map(_row, fields))


def generated() -> dict[Path, str]:
    """What each file should hold."""
    page = DOCS / "case-format.md"
    text = _TABLE.sub(lambda found: found[1] + table(found[2]) + found[3], page.read_text(encoding="utf-8"))
    return {page: text, DOCS / "case.schema.json": json.dumps(case_schema(), indent=2) + "\n"}


if __name__ == "__main__":
    for path, text in generated().items():
        path.write_text(text, encoding="utf-8", newline="\n")
