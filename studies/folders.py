"""Output folders."""

from __future__ import annotations

import os
from pathlib import Path

from ..models.faults import refusal


def require_writable_folder(folder: str | os.PathLike[str]) -> None:
    """Refuse, before any long work, a folder that could not be made or written to after it."""
    path = Path(folder).absolute()
    nearest = next(each for each in (path, *path.parents) if each.exists())
    if not nearest.is_dir():
        raise refusal(str(folder), "", f"{nearest.name} is a file", "name a folder")
    if not os.access(nearest, os.W_OK):
        raise refusal(str(folder), "", "cannot be written to", "name a folder that you can write to")
