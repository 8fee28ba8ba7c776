"""Public data files: fetched once, checked against their sums, and cached."""

import hashlib
import http.client
import logging
import os
import urllib.request
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ..files.formats.text import read_bytes
from ..models import limits
from ..models.errors import Fault, InputError
from ..models.faults import raise_any, refusal
from ..models.files import write_atomically

log = logging.getLogger(__name__)

TIMEOUT_SECONDS = 30  # the files are small, so a longer silence means no connection


@dataclass(frozen=True)
class PublicFile:
    name: str
    url: str
    sha256: str

    def matches(self, content: bytes) -> bool:
        return hashlib.sha256(content).hexdigest() == self.sha256

    def is_in(self, folder: Path) -> bool:
        return os.path.isfile(folder / self.name) and self.matches(read_bytes(folder / self.name))


def cache_folder() -> Path:
    root = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    return (Path(root) if root else Path.home() / ".cache") / "ucgna"


def fetch(group: str, files: Sequence[PublicFile]) -> Path:
    """The folder that holds true copies of `files`: `group` in UCGNA_DATA if that is set, else in the cache.

    Nothing is downloaded, and nothing is written, when UCGNA_DATA is set.
    """
    override = os.environ.get("UCGNA_DATA")
    folder = (Path(override) if override else cache_folder()) / group
    missing = [file for file in files if not file.is_in(folder)]
    if override:
        raise_any([_absent(file, folder, "UCGNA_DATA is set, so nothing is downloaded") for file in missing])
    for done, file in enumerate(missing):
        try:
            _download(file, folder)
        except (OSError, http.client.HTTPException) as error:
            reason = f"the download failed: {getattr(error, 'reason', None) or error}"
            raise InputError(*(_absent(rest, folder, reason) for rest in missing[done:])) from error
    return folder


def _absent(file: PublicFile, folder: Path, reason: str) -> Fault:
    path = folder / file.name
    state = "differs from the published file" if os.path.exists(path) else "is missing"
    return Fault(str(path), "", f"{state} ({reason})", f"save {file.url} there, unchanged")


def _download(file: PublicFile, folder: Path) -> None:
    log.info("Downloading %s", file.url)
    (folder / file.name).parent.mkdir(parents=True, exist_ok=True)
    with urllib.request.urlopen(file.url, timeout=TIMEOUT_SECONDS) as response:
        content = response.read(limits.FILE_BYTES)
    if not file.matches(content):
        remedy = f"try again, or save a copy whose SHA-256 is {file.sha256} as {folder / file.name}"
        raise refusal(file.url, "", "arrived with the wrong checksum, and was not kept", remedy)
    write_atomically(folder / file.name, content)
