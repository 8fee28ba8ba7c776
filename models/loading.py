"""Cases by name or from a file."""

from __future__ import annotations

import os
from pathlib import Path

from .case import Case
from .formats.case_json import case_from_dict
from .formats.pglib import is_pglib, parse_pglib
from .formats.text import read_json
from .northeast import northeast_case


def load_case(name_or_path: str | os.PathLike[str], hours: int | None = None) -> Case:
    """A built-in case (`demo`, `northeast`), a case file or a pglib-uc file."""
    if name_or_path == "northeast":
        return northeast_case(hours)
    if name_or_path == "demo":
        from .demo import demo_case

        case = demo_case()
    else:
        data, source = read_json(name_or_path), str(name_or_path)
        is_units = is_pglib(data)
        case = parse_pglib(data, source).case(Path(source).stem) if is_units else case_from_dict(data, source)
    return case if hours is None else case.with_hours(hours)
