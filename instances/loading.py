"""Cases by name, from files, and to files."""

import logging
import os
from collections.abc import Callable
from functools import partial
from pathlib import Path

from ..files.formats.cases.files import read_case, require_room, write_case
from ..models.case import Case
from ..models.faults import refusal, shown
from ..models.structure import TABLES
from ..models.validation.plausibility import slips_of_unit
from ..models.validation.validating import check_size, validate
from .northeast import northeast_case
from .rts24 import rts24_case, rts24_line_pack_case

log = logging.getLogger(__name__)

_FIXED_DAYS: dict[str, Callable[[], Case]] = {
    path.stem: partial(read_case, path) for path in Path(__file__).with_name("tables").glob("[!.]*")
}
_FIXED_DAYS |= {
    "albion": _FIXED_DAYS["albion-cold"],
    "rts24": rts24_case,
    "rts24-line-pack": rts24_line_pack_case,
}
BUILT_IN = tuple(sorted([*_FIXED_DAYS, "northeast"]))


def load_case(
    name_or_path: str | os.PathLike[str], hours: int | None = None, *, encoding: str | None = None
) -> Case:
    """A built-in case by its name, or one from a JSON, xlsx or pglib-uc file or a CSV folder.

    The invented built-in cases are `demo`, `demo-cold-snap`, `winter8`, `winter8-offers`,
    `winter8-five-days`, `winter8-stored`, `winter8-week`, `albion` or `albion-cold`, and
    `albion-three-days`. The public ones, `northeast`, `rts24` and `rts24-line-pack`, are downloaded on first
    use.

    `hours` keeps the first hours of a case, or repeats one of a single hour. `encoding` names the code
    page of files that are not Unicode. Raises an InputError with every fault found.
    """
    source = str(name_or_path)
    if hours is not None and (isinstance(hours, bool) or not hasattr(hours, "__index__")):
        raise refusal(source, "hours", f"is {shown(hours)}", "give a whole number")
    if name_or_path == "northeast":
        return northeast_case(hours)
    if isinstance(name_or_path, str) and name_or_path in _FIXED_DAYS:
        case = _FIXED_DAYS[name_or_path]()
    elif source and os.path.exists(source):
        case = read_case(Path(source), encoding)
        for warning in slips_of_unit(case):
            log.warning("%s: %s", source, warning)
    else:
        remedy = f"check the path, or name a built-in case: {', '.join(BUILT_IN)}"
        raise refusal(source or "''", "", "there is no such file or built-in case", remedy)
    if hours is None:
        return case
    check_size(source, sum(len(getattr(case, table)) for table in TABLES), hours)
    return case.with_hours(hours)


def save_case(case: Case, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
    """Write a valid case as `.json`, as `.xlsx`, or, for a path with no suffix, as a folder of CSV tables.

    `load_case` gives back an equal case. Nothing that exists is replaced without `overwrite`.
    """
    require_room(Path(path), overwrite)
    validate(case)
    write_case(case, Path(path))
