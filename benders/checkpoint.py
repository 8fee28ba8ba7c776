"""A run's cuts, bounds and best schedule in one file of plain arrays, from which it can resume."""

from __future__ import annotations

import hashlib
import io
import json
import math
import os
import zipfile
import zlib
from bisect import bisect_left
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..cuts.inequalities import PRICES_NEVER_FALL, last_column, sets_aside
from ..cuts.storage import cuts_from_arrays, cuts_to_arrays
from ..models.commitment import decode, encode
from ..models.errors import Fault, InputError
from ..models.files import is_stream, require_writable, write_atomically
from ..models.formats.case_json import case_to_dict
from ..models.matrices import Matrices
from .bounds import Proof
from .history import Iteration
from .run import Run

FORMAT_VERSION = 1
_EVERY_SECONDS = 2.0  # what a killed run loses; a write takes a hundredth of this
_START_AFRESH = "name another checkpoint file, or delete this one, to start afresh"


def _layout(m: Matrices) -> str:
    """A fingerprint of the columns that cuts are written over, and of their scale."""
    sizes = [(name, int((axis[name] >= 0).sum())) for axis in (m.z, m.x_p) for name in axis.blocks]
    layout = [m.scale.mw, m.scale.mmbtu, m.scale.usd, *(block for block in sizes if block[1])]
    return hashlib.sha256(json.dumps(layout).encode()).hexdigest()


class Checkpoint:
    """Opening one resumes the run from the file, if there is one."""

    def __init__(self, path: str | os.PathLike[str], run: Run, strategy: str) -> None:
        require_writable(path)
        self._path, self._run = Path(path), run
        if is_stream(path):
            raise self._refusal(
                "", "a checkpoint is read back, which a pipe or device cannot be", "name a file"
            )
        case = json.dumps(case_to_dict(run.subproblems.matrices.case), sort_keys=True)
        # Read back with whole numbers as floats, so that 1 and 1.0 give the same fingerprint.
        case = json.dumps(json.loads(case, parse_int=float))
        self._identity = {
            "case": hashlib.sha256(case.encode()).hexdigest(),
            "alpha": float(run.subproblems.alpha),
            "strategy": strategy,
        }
        self._saved_at, self._saved_state = 0.0, None
        self.resumed = self._path.exists()
        if self.resumed:
            try:
                self._resume(self._read())
            except (
                OSError,
                ValueError,
                KeyError,
                IndexError,
                TypeError,
                EOFError,
                zipfile.BadZipFile,
                zlib.error,
            ) as error:
                if isinstance(error, InputError):
                    raise
                raise self._refusal("", "it is damaged, or is not a checkpoint", _START_AFRESH) from error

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
            entries, first = (
                (run.pool.entries[:] if run.pool else run.saved_cuts),
                run.subproblems.auxiliary.first,
            )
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

    def _refusal(self, place: str, problem: str, remedy: str) -> InputError:
        return InputError(Fault(str(self._path), place, problem, remedy))

    def _read(self) -> dict[str, Any]:
        with open(self._path, "rb") as file, np.lib.npyio.NpzFile(file, allow_pickle=False) as archive:
            arrays: dict[str, Any] = dict(archive)
        if int(arrays["format_version"]) != FORMAT_VERSION:
            raise self._refusal(
                "format_version", f"version {arrays['format_version']} is not known", "upgrade ucgna"
            )
        arrays["state"] = json.loads(str(arrays["state"]))
        for key, value in self._identity.items():
            if arrays["state"][key] != value:
                raise self._refusal(
                    key, f"it was written for another {key}", f"use the same {key}, or {_START_AFRESH}"
                )
        if str(arrays["layout"]) != _layout(self._run.subproblems.matrices):
            problem = "its cuts are for the columns of another version of ucgna"
            raise self._refusal("layout", problem, _START_AFRESH)
        return arrays

    def _resume(self, saved: dict[str, Any]) -> None:
        run, subproblems, state = self._run, self._run.subproblems, saved["state"]
        run.saved_cuts = cuts_from_arrays(saved)
        run.history = [Iteration(**record) for record in state["history"]]
        run.iterations, run.earlier_seconds = int(state["iterations"]), float(state["seconds"])
        banned = None if subproblems.assume_monotone_prices else PRICES_NEVER_FALL
        for entry in run.saved_cuts:
            entry.withdrawn |= entry.cut.assumes == banned
        if "on" in saved:
            z = encode(subproblems.matrices, saved["on"], saved["marginal_bid"])
            answer = subproblems.follower.evaluate(z, math.inf)
            if answer.status == "valid":
                subproblems.best = answer
            elif answer.status == "invalid":  # the file's writer priced an idle junction too low
                run.warn("the checkpoint's schedule breaks a price cap, and was dropped")
                for entry in run.saved_cuts:
                    entry.withdrawn |= sets_aside(entry.cut)
            else:
                raise self._refusal("on", "its schedule is not valid for this case", _START_AFRESH)
        for (value, cuts), assumptions in zip(saved["proofs"], state["assumptions"], strict=True):
            if banned not in assumptions:
                run.bounds.add(Proof(float(value), int(cuts), tuple(assumptions)))
        run.bounds.unresolved = float(saved["unresolved"])
