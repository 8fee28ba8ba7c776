"""Writing a file so that a reader sees the old one or the new one, never a part."""

from __future__ import annotations

import os
import uuid
from pathlib import Path

from .errors import Fault, InputError


def write_atomically(path: str | os.PathLike[str], content: bytes | str) -> None:
    target = Path(path)
    draft = target.parent / f".{target.name}.{uuid.uuid4().hex[:8]}.tmp"
    try:
        with open(draft, "wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    except OSError as error:
        problem = f"cannot be written ({error.strerror})"
        raise InputError(
            Fault(str(target), "", problem, "name a file in a folder you can write to")
        ) from error
    finally:
        if draft.is_file():
            draft.unlink()


def require_writable(path: str | os.PathLike[str]) -> None:
    """Refuse, before any long work, an output file that could not be written after it."""
    target = Path(path)
    if target.is_dir():
        raise InputError(Fault(str(target), "", "is a folder", "name a file"))
    if not (target.parent.is_dir() and os.access(target.parent, os.W_OK)):
        problem = "its folder is missing or read-only"
        raise InputError(Fault(str(target), "", problem, "create the folder, or name another file"))
