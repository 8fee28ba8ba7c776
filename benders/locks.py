"""One writer at a time for a checkpoint or a study's folder."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..models.faults import refusal
from ..models.files import require_writable_folder


@contextmanager
def sole_use(path: str | os.PathLike[str], user: str) -> Iterator[None]:
    """Refuse if another `user`, such as a run, holds this file or this existing folder.

    The lock is the operating system's, on a hidden file, so it ends with a process that is killed.
    """
    from filelock import FileLock, Timeout

    real = Path(os.path.realpath(path))
    name = hashlib.sha256(os.fsencode(os.path.normcase(real.name))).hexdigest()[:8]
    marker = real / ".ucgna.lock" if real.is_dir() else real.with_name(f".ucgna-{name}.lock")
    lock = FileLock(marker, blocking=False, thread_local=False)
    try:
        held = lock.acquire()
    except Timeout:
        remedy = f"wait for that {user} to end, or name another {'folder' if real.is_dir() else 'file'}"
        raise refusal(str(path), "", f"is in use by another {user}", remedy) from None
    with held:
        try:
            yield
        finally:
            with suppress(OSError):  # Windows keeps a file that is open
                marker.unlink()


@contextmanager
def sole_use_of_folder(folder: str | os.PathLike[str], user: str) -> Iterator[None]:
    """The same for a folder, which is made if it is missing, and removed again if it then stays empty."""
    require_writable_folder(folder, parents=True)
    real = Path(os.path.realpath(folder))
    missing = [each for each in (real, *real.parents) if not each.exists()]
    real.mkdir(parents=True, exist_ok=True)
    try:
        with sole_use(folder, user):
            yield
    finally:
        with suppress(OSError):
            for each in missing:
                each.rmdir()
