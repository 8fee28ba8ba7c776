"""One writer at a time for a checkpoint or a study's folder."""

from __future__ import annotations

import errno
import hashlib
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..models.faults import refusal
from ..models.files import require_writable_folder

_TAKEN = (errno.EAGAIN, errno.EACCES)  # any other error is of a file system that has no locks


@contextmanager
def sole_use(path: str | os.PathLike[str], user: str) -> Iterator[None]:
    """Refuse if another `user`, such as a run, holds this file or this existing folder.

    The lock is the operating system's, on a hidden file, so it ends with a process that is killed.
    """
    real = Path(os.path.realpath(path))
    name = hashlib.sha256(os.fsencode(os.path.normcase(real.name))).hexdigest()[:8]
    marker = real / ".ucgna.lock" if real.is_dir() else real.with_name(f".ucgna-{name}.lock")
    while True:
        with open(os.open(marker, os.O_RDONLY | os.O_CREAT, 0o666), "rb") as file:
            if not _lock(file.fileno()):
                remedy = (
                    f"wait for that {user} to end, or name another {'folder' if real.is_dir() else 'file'}"
                )
                raise refusal(str(path), "", f"is in use by another {user}", remedy)
            try:
                if not os.path.samestat(os.fstat(file.fileno()), os.stat(marker)):
                    continue
            except FileNotFoundError:  # its last holder removed it after it was opened here
                continue
            try:
                yield
            finally:
                with suppress(OSError):  # Windows keeps a file that is open
                    marker.unlink()
            return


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


def _lock(descriptor: int) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return error.errno not in _TAKEN
    return True
