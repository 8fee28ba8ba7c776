"""Writing files so that a reader sees the old ones or the new ones, never a part.

A link is followed, and stays. A FIFO or a device is written to, since it cannot be replaced.
"""

import errno
import os
import shutil
import stat
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from .faults import refusal

FilePath = str | os.PathLike[str]

_STDOUT_AND_STDERR = (1, 2)
# A file that is mounted by itself, or another user's in a sticky folder, can be written but not replaced.
_NOT_REPLACEABLE = (errno.EBUSY, errno.EPERM)


def write_atomically(path: FilePath, content: bytes | str) -> None:
    """Write a file whole or not at all. One that exists keeps its mode."""
    data = content.encode() if isinstance(content, str) else content
    with _refusing(path):
        if is_stream(path):
            _write_in_place(path, data)
            return
        target = _real(path)
        draft = _spare_name(target)
        try:
            _write_draft(draft, data, target)
            try:
                os.replace(draft, target)
            except OSError as error:
                if error.errno not in _NOT_REPLACEABLE:
                    raise
                _write_in_place(target, data)
        finally:
            with suppress(OSError):
                draft.unlink()


def write_folder(folder: FilePath, files: Mapping[str, bytes], obsolete: Iterable[str] = ()) -> None:
    """Write all of `files`, by name, and remove the `obsolete` ones; or change nothing. Others stay."""
    with _refusing(folder, "close its files, or name a folder you can write to"):
        target = _real(folder)
        if target.is_dir():
            _replace_all(target, files, obsolete)
            return
        draft = _spare_name(target)
        try:
            draft.mkdir()
            for name, data in files.items():
                _write_draft(draft / name, data, target / name)
            draft.rename(target)
        finally:
            shutil.rmtree(draft, ignore_errors=True)


def require_writable(path: FilePath) -> None:
    """Refuse, before any long work, an output file that could not be written after it.

    Permissions do not tell of a full disk, a quota or a name that is too long, so a trial file is written.
    """
    with _refusing(path):
        found = _status(path)
        if found is not None and stat.S_ISDIR(found.st_mode):
            raise refusal(str(path), "", "is a folder", "name a file")
        if found is not None and stat.S_ISSOCK(found.st_mode) and _own_descriptor(found) is None:
            raise refusal(str(path), "", "is a socket", "name a file")
        if not is_stream(path):
            _try_writing(path)
        # Opening a FIFO to try it would wait for a reader, and then end that reader's input.
        elif found is not None and _own_descriptor(found) is None and not os.access(path, os.W_OK):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))


def require_writable_folder(folder: FilePath, parents: bool = False) -> None:
    """The same for a folder, which need not exist. With `parents`, nor need those above it."""
    with _refusing(folder, "name a folder you can write to"):
        target = _real(folder)
        nearest = next(each for each in (target, *target.parents) if os.path.lexists(each))
        if not nearest.is_dir():
            problem = "is a file" if nearest == target else f"{nearest.name} is a file"
            raise refusal(str(folder), "", problem, "name a folder")
        if nearest == target or parents:
            _try_writing(_spare_name(nearest / "trial"))
        else:
            _try_writing(folder)


def is_stream(path: FilePath) -> bool:
    """Whether `path` leads to a FIFO, a device or this process's own output, and so holds nothing to lose."""
    found = _status(path)
    if found is None or stat.S_ISDIR(found.st_mode):
        return False
    return not stat.S_ISREG(found.st_mode) or _own_descriptor(found) is not None or not _real(path).exists()


@contextmanager
def _refusing(path: FilePath, remedy: str = "name a file in a folder you can write to") -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise refusal(str(path), "", f"cannot be written ({error.strerror})", remedy) from error


def _status(path: FilePath) -> os.stat_result | None:
    try:
        return os.stat(Path(path))
    except (FileNotFoundError, NotADirectoryError):
        return None


def _real(path: FilePath) -> Path:
    return Path(os.path.realpath(path))


def _spare_name(beside: Path) -> Path:
    return beside.parent / f".ucgna-{uuid.uuid4().hex[:8]}.tmp"


def _own_descriptor(file: os.stat_result) -> int | None:
    """Standard output or error, if it goes to this file, as with `--json /dev/stdout >> log`."""
    for descriptor in _STDOUT_AND_STDERR:
        with suppress(OSError):
            if file.st_ino and os.path.samestat(file, os.fstat(descriptor)):
                return descriptor
    return None


def _write_in_place(path: FilePath, data: bytes) -> None:
    own = _own_descriptor(os.stat(path))
    with open(path if own is None else os.dup(own), "wb") as file:
        file.write(data)


def _write_draft(draft: Path, data: bytes, target: Path) -> None:
    """The draft takes the mode and owner of the file that it will replace, before it holds anything."""
    old = _status(target)
    if old is not None:
        os.close(os.open(target, os.O_WRONLY))  # a rename would pass over a read-only file
    with open(draft, "xb") as file:
        if old is not None:
            if hasattr(os, "chown"):
                # Apart, since a user may keep a file's group though not its owner.
                for owner, group in ((-1, old.st_gid), (old.st_uid, -1)):
                    with suppress(OSError):
                        os.chown(draft, owner, group)
            if os.fstat(file.fileno()).st_mode != old.st_mode:  # some file systems refuse every chmod
                os.chmod(draft, stat.S_IMODE(old.st_mode))
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


def _try_writing(path: FilePath) -> None:
    target = _real(path)
    if not target.parent.is_dir():
        raise refusal(str(path), "", "its folder is missing", "create the folder, or choose another name")
    draft = _spare_name(target)
    try:
        _write_draft(draft, b"\n", target)
    finally:
        with suppress(OSError):
            draft.unlink()


def _replace_all(folder: Path, files: Mapping[str, bytes], obsolete: Iterable[str]) -> None:
    """Every draft is written before a file moves, and the moves are undone if one fails.

    On Windows, a table that is open in a spreadsheet cannot be moved.
    """
    streams = [name for name in files if is_stream(folder / name)]
    targets = {name: _real(folder / name) for name in files if name not in streams}
    drafts = {name: _spare_name(target) for name, target in targets.items()}
    old = [*targets.values(), *(folder / name for name in obsolete if name not in files)]
    aside = {file: _spare_name(file) for file in old if file.is_file()}
    moved: list[tuple[Path, Path]] = []
    try:
        for name, draft in drafts.items():
            _write_draft(draft, files[name], targets[name])
        for source, target in (*aside.items(), *((drafts[name], targets[name]) for name in targets)):
            os.replace(source, target)
            moved.append((source, target))
        for name in streams:
            _write_in_place(folder / name, files[name])
    except BaseException:
        for source, target in reversed(moved):
            os.replace(target, source)
        raise
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)
    for spare in aside.values():
        spare.unlink()
