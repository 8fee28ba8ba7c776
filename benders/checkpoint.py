"""A run's cuts, bounds and best schedule in one file of plain arrays, from which it can resume."""

from __future__ import annotations

import hashlib
import io
import json
import os
from bisect import bisect_left
from contextlib import ExitStack, suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..cuts.storage import cuts_to_arrays
from ..files.formats.cases.migrations import fingerprint, fingerprints
from ..models.case import Case
from ..models.commitment import decode, encode
from ..models.errors import InputError
from ..models.faults import refusal
from ..models.files import is_stream, require_writable, write_atomically
from ..models.matrices import Matrices
from ..subproblems.inequalities import PRICES_NEVER_FALL, last_column, sets_aside
from ..subproblems.one_way import opposed_columns
from .checkpoint_contents import Saved
from .directions import WrongDirections
from .locks import sole_use
from .run import Run

FORMAT_VERSION = 2
_EVERY_SECONDS = 2.0  # what a killed run loses; a write takes a hundredth of this
_CORNER_CUTS = "price_cap"  # in files of version 1; they assume that prices never fall
_START_AFRESH = "name another checkpoint file, or delete this one, to start afresh"


def _layout(m: Matrices) -> str:
    """A fingerprint of the columns that cuts are written over, of their scale and of the shut arcs."""
    sizes = [(name, int((axis[name] >= 0).sum())) for axis in (m.z, m.x_p) for name in axis.blocks]
    sizes.append(("shut_arcs", int(m.arcs.is_shut.sum())))
    layout = [m.scale.mw, m.scale.mmbtu, m.scale.usd, *(size for size in sizes if size[1])]
    return hashlib.sha256(json.dumps(layout).encode()).hexdigest()


def _version_1_holds(m: Matrices) -> bool:
    """Whether the cuts in a file of version 1 are true of this case.

    Their makers let stores go both ways and start-up limits lapse in hour 1, and misjudged compressor fuel
    at a negative price.
    """
    lapsed = any(u.startup_limit_mw and not u.initially_on and u.initial_mw is None for u in m.case.units)
    return not (lapsed or len(opposed_columns(m))) and bool(
        m.traits & {"lossless_arcs", "prices_not_negative"}
    )


def _is_two_way(m: Matrices) -> bool:
    """Whether the run has left the directions that the case states, and the cuts that rest on them."""
    return m.two_way or m.stands_for is not None


def _arrays(path: str | os.PathLike[str]) -> dict[str, Any]:
    with open(path, "rb") as file, np.lib.npyio.NpzFile(file, allow_pickle=False) as archive:
        return dict(archive)


def _stored_fingerprint(path: str | os.PathLike[str] | None) -> str:
    with suppress(Exception):  # `Checkpoint` says what is wrong with a file
        if path is not None and Path(path).is_file():
            return str(json.loads(str(_arrays(path)["state"]))["case"])
    return ""


def continued_case(path: str | os.PathLike[str] | None, case: Case) -> Case:
    """The case with the meaning under which the checkpoint's run began."""
    return fingerprints(case).get(stored, case) if (stored := _stored_fingerprint(path)) else case


class Checkpoint:
    """Entering one locks the file against other runs, and resumes the run from it if it exists."""

    def __init__(self, path: str | os.PathLike[str], run: Run, case: Case, strategy: str) -> None:
        require_writable(path)
        self._path, self._run = os.fspath(path), run
        if is_stream(path):
            raise refusal(
                self._path, "", "a checkpoint is read back, which a pipe or device cannot be", "name a file"
            )
        stored = _stored_fingerprint(path)
        self._identity = {
            "case": stored if stored and stored in fingerprints(case) else fingerprint(case),
            "alpha": float(run.subproblems.alpha),
            "strategy": strategy,
        }
        self._saved_at, self._saved_state, self.resumed = 0.0, None, False

    def __enter__(self) -> Checkpoint:
        with ExitStack() as stack:
            stack.enter_context(sole_use(self._path, "run"))
            self.resumed = os.path.exists(self._path)
            if self.resumed:
                self._resume(self._read())
            self._lock = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._lock.close()

    def save_if_due(self) -> None:
        run = self._run
        state = (
            run.bound,
            run.subproblems.best_objective,
            len(run.history),
            run.pool and len(run.pool.entries),
        )
        if state != self._saved_state and run.clock.elapsed > self._saved_at + _EVERY_SECONDS:
            self.save()
            self._saved_at, self._saved_state = run.clock.elapsed, state

    def save(self) -> None:
        run = self._run
        # The schedule is read last: a cut may set aside only schedules that are no better than it.
        with run.lock:
            # Auxiliary columns are numbered anew in each run, so the cuts on them are made anew too.
            entries = run.pool.entries[:] if run.pool else run.saved_cuts
            first = run.subproblems.auxiliary.first
            kept = [entry for entry in entries if last_column(entry.cut) < first]
            positions = [entry.position for entry in kept]
            proofs = [replace(p, cuts=bisect_left(positions, p.cuts)) for p in run.bounds.proofs]
            arrays, history = cuts_to_arrays(kept), list(run.history)
            unresolved, best = run.bounds.unresolved, run.subproblems.best
        if best is not None:
            arrays["on"], arrays["marginal_bid"] = decode(run.subproblems.matrices, best.z)
        state = self._identity | {
            "seconds": run.earlier_seconds + run.clock.elapsed,
            "iterations": run.iterations,
            "two_way": _is_two_way(run.subproblems.matrices),
            "assumptions": [proof.assumptions for proof in proofs],
            "history": [asdict(record) for record in history],
        }
        arrays |= {
            "format_version": np.array(FORMAT_VERSION),
            "layout": np.array(_layout(run.subproblems.matrices)),
            "state": np.array(json.dumps(state)),
            "proofs": np.array([(proof.value, proof.cuts) for proof in proofs], dtype=float).reshape(-1, 2),
            "unresolved": np.array(unresolved),
        }
        content = io.BytesIO()
        np.savez_compressed(content, allow_pickle=False, **arrays)
        try:
            write_atomically(self._path, content.getvalue())
        except InputError as error:  # a full disk must not cost the run
            run.warn(f"no checkpoint was written: {error}")

    def _read(self) -> Saved:
        try:
            return self._parse(_arrays(self._path))
        except (InputError, PermissionError, WrongDirections):
            raise
        except Exception as error:  # zipfile, zlib and NumPy raise a dozen classes on damaged bytes
            raise refusal(self._path, "", "it is damaged, or is not a checkpoint", _START_AFRESH) from error

    def _parse(self, arrays: dict[str, Any]) -> Saved:
        m = self._run.subproblems.matrices
        if not 1 <= int(arrays["format_version"]) <= FORMAT_VERSION:
            raise refusal(
                self._path,
                "format_version",
                f"version {arrays['format_version']} is not known",
                "upgrade ucgna",
            )
        state, layout = json.loads(str(arrays["state"])), str(arrays["layout"])
        for key, value in self._identity.items():
            if state[key] != value:
                raise refusal(
                    self._path,
                    key,
                    f"it was written for another {key}",
                    f"use the same {key}, or {_START_AFRESH}",
                )
        z = encode(m, arrays["on"], arrays["marginal_bid"]) if "on" in arrays else None
        if state.get("two_way", False) != _is_two_way(m):
            if not _is_two_way(m):
                raise WrongDirections(m.real)
            return Saved(z)
        if layout == _layout(m) and (int(arrays["format_version"]) > 1 or _version_1_holds(m)):
            return Saved.of(z, arrays, state, self._run.subproblems.auxiliary.first)
        self._run.warn(
            "the checkpoint's cuts are of an older model of this case, so only its schedule is kept"
        )
        return Saved(z)

    def _resume(self, saved: Saved) -> None:
        """Its schedule is evaluated, and its bounds are proven, as any others are."""
        run = self._run
        asked = run.assume_monotone_prices
        may_assume = self._identity["strategy"] != "default" if asked is None else asked
        has_corners = any(entry.family == _CORNER_CUTS and not entry.withdrawn for entry in saved.cuts)
        banned = None if may_assume and not has_corners else PRICES_NEVER_FALL
        with run.changing():
            status = "valid" if saved.z is None else run.subproblems.evaluate(saved.z).status
            if is_lost := status != "valid":  # the file's writer judged it by an older rule
                run.warn("the checkpoint's schedule is not valid for this case, and was dropped")
            run.saved_cuts = saved.cuts
            for entry in saved.cuts:
                entry.withdrawn |= entry.cut.assumes == banned or (is_lost and sets_aside(entry.cut))
            run.bounds.unresolved = saved.unresolved
            for proof in saved.proofs:
                if banned not in proof.assumptions:
                    known, allowed = saved.cuts[: proof.cuts], ("", *proof.assumptions)
                    used = [entry for entry in known if not entry.withdrawn and entry.cut.assumes in allowed]
                    run.prove(proof.value, proof.assumptions, used)
            run.continue_history(saved.history, saved.iterations, saved.seconds)
