import errno
import os
import stat
import subprocess
import sys
from pathlib import Path

import pytest
from ucgna.models import InputError
from ucgna.models.files import require_writable, write_atomically, write_folder

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs FIFOs, links and modes")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def failing(monkeypatch, name, call, error):
    """Make that call of `os.<name>`, from 1, raise `error`."""
    real, calls = getattr(os, name), []

    def wrapper(*arguments):
        calls.append(arguments)
        if len(calls) == call:
            raise error
        return real(*arguments)

    monkeypatch.setattr(os, name, wrapper)


@posix
@pytest.mark.parametrize("name", ["fifo", "link"])
def test_a_fifo_is_written_through(tmp_path, name):
    os.mkfifo(tmp_path / "fifo")
    (tmp_path / "link").symlink_to("fifo")
    require_writable(tmp_path / name)  # with no reader yet, so it must not open the FIFO
    reader = os.open(tmp_path / "fifo", os.O_RDONLY | os.O_NONBLOCK)
    write_atomically(tmp_path / name, "one")
    write_folder(tmp_path, {name: b", two"})
    assert os.read(reader, 100) == b"one, two"
    os.close(reader)
    assert (tmp_path / "fifo").is_fifo() and (tmp_path / "link").is_symlink()


@posix
@pytest.mark.parametrize(
    "write",
    [lambda path: write_atomically(path, "new"), lambda path: write_folder(path.parent, {path.name: b"new"})],
)
def test_links_and_modes_stay(tmp_path, write):
    (tmp_path / "old").write_text("old")
    (tmp_path / "old").chmod(0o640)
    for target in ("old", "absent"):
        (link := tmp_path / f"to-{target}").symlink_to(target)
        write(link)
        assert link.is_symlink() and (tmp_path / target).read_text() == "new"
    assert stat.S_IMODE((tmp_path / "old").stat().st_mode) == 0o640
    assert len(contents(tmp_path)) == 4


@posix
def test_a_link_to_a_folder_stays(tmp_path):
    (tmp_path / "link").symlink_to("absent")
    for text in (b"made", b"replaced"):
        write_folder(tmp_path / "link", {"a": text})
        assert (tmp_path / "link").is_symlink() and contents(tmp_path / "absent") == {"a": text}


@posix
def test_the_file_behind_standard_output_keeps_what_was_printed(tmp_path):
    code = (
        "from ucgna.models.files import write_atomically as write; "
        "print(1, flush=True); write('log', '2\\n'); print(3)"
    )
    with open(tmp_path / "log", "w") as log:
        subprocess.run([sys.executable, "-c", code], stdout=log, cwd=tmp_path, check=True)
    assert (tmp_path / "log").read_text() == "1\n2\n3\n"


def test_a_file_that_cannot_be_renamed_over_is_written_in_place(tmp_path, monkeypatch):
    (tmp_path / "mounted").write_text("old")
    failing(monkeypatch, "replace", 1, OSError(errno.EBUSY, "busy"))
    write_atomically(tmp_path / "mounted", "new")
    assert contents(tmp_path) == {"mounted": b"new"}


@posix
def test_only_a_file_that_can_be_written_passes(tmp_path, monkeypatch):
    (tmp_path / "loop").symlink_to("loop")
    (tmp_path / "astray").symlink_to("missing/file")
    for name in ("loop", "astray", "x" * 300, "missing/file", "."):
        with pytest.raises(InputError, match="Remedy"):
            require_writable(tmp_path / name)
    require_writable(tmp_path / ("x" * 250))
    failing(monkeypatch, "fsync", 1, OSError(errno.ENOSPC, "No space left on device"))
    with pytest.raises(InputError, match="No space"):
        require_writable(tmp_path / "file")
    assert sorted(os.listdir(tmp_path)) == ["astray", "loop"]


def test_a_read_only_file_is_refused(tmp_path):
    (file := tmp_path / "file").write_text("old")
    file.chmod(0o444)
    if os.access(file, os.W_OK):
        pytest.skip("this user may write to any file")
    for attempt in (require_writable, lambda path: write_atomically(path, "new")):
        with pytest.raises(InputError, match="cannot be written"):
            attempt(file)
    assert contents(tmp_path) == {"file": b"old"}


@pytest.mark.parametrize("error", [OSError(errno.ENOSPC, "full"), KeyboardInterrupt()])
@pytest.mark.parametrize(
    ("step", "call"), [("fsync", 1), ("fsync", 2), *(("replace", n) for n in range(1, 5))]
)
def test_a_folder_is_written_whole_or_not_at_all(tmp_path, monkeypatch, step, call, error):
    old = {"a": b"old", "stale": b"old", "notes": b"mine"}
    write_folder(folder := tmp_path / "tables", old)
    failing(monkeypatch, step, call, error)
    with pytest.raises((InputError, KeyboardInterrupt)):
        write_folder(folder, {"a": b"new", "b": b"new"}, ["stale"])
    assert contents(folder) == old
    write_folder(folder, {"a": b"new", "b": b"new"}, ["stale"])
    assert contents(folder) == {"a": b"new", "b": b"new", "notes": b"mine"}


def test_a_new_folder_that_fails_leaves_nothing(tmp_path, monkeypatch):
    failing(monkeypatch, "fsync", 2, OSError(errno.ENOSPC, "full"))
    with pytest.raises(InputError, match="full"):
        write_folder(Path(tmp_path, "tables"), {"a": b"new", "b": b"new"})
    assert not contents(tmp_path)
