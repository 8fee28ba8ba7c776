"""Where a sweep's points run: in local processes, or on a Dask cluster.

Both yield each point as it ends, with its comparison as plain data, or with the reason that it failed.
"""

from __future__ import annotations

import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Generator
from contextlib import suppress
from pathlib import Path
from typing import Any

from ...benders.plugins import is_plugin, plugin_module
from ...models import Case
from ...models.faults import refusal
from ..points import Point, solve_point

Answer = dict[str, Any] | str
Answers = Generator[tuple[Point, Answer], None, None]

_ATTEMPTS = 2  # a point that kills a second worker is itself the cause
_CONNECT_SECONDS = 10  # a scheduler that is up answers well within this
_POLL_SECONDS = 0.5  # on Windows, Ctrl-C cannot break a wait that has no timeout


def run_locally(case: Case, points: list[Point], options: dict[str, Any], workers: int) -> Answers:
    """Workers are fresh interpreters. Unlike `multiprocessing`, that does not run the user's script again."""
    waiting: queue.SimpleQueue[Point | None] = queue.SimpleQueue()
    ended: queue.SimpleQueue[tuple[Point, Answer]] = queue.SimpleQueue()
    pool = [_Worker() for _ in range(min(workers, len(points)))]
    for item in [*points, *[None] * len(pool)]:
        waiting.put(item)

    def feed(worker: _Worker) -> None:
        for point in iter(waiting.get, None):
            ended.put((point, worker.ask((case, point, options))))

    threads = [threading.Thread(target=feed, args=(worker,), daemon=True) for worker in pool]
    try:
        for thread in threads:
            thread.start()
        for _ in points:
            yield _next(ended)
    finally:
        for worker in pool:
            worker.close()


def _next(ended: queue.SimpleQueue[tuple[Point, Answer]]) -> tuple[Point, Answer]:
    while True:
        with suppress(queue.Empty):
            return ended.get(timeout=_POLL_SECONDS)


class _Worker:
    """A process that is started again if it dies."""

    def __init__(self) -> None:
        self._process: Any = None
        self._closed = False
        self._lock = threading.Lock()

    def ask(self, task: object) -> Answer:
        reason = "the sweep was stopped"
        for _ in range(_ATTEMPTS):
            try:
                with self._lock:
                    if self._closed:
                        break
                    process = self._process = self._process or _start()
                pickle.dump(task, process.stdin)
                process.stdin.flush()
                return pickle.load(process.stdout)
            except Exception as error:
                reason = f"its worker died {_ATTEMPTS} times (exit status {self._end()}, {error})"
        return reason

    def close(self) -> None:
        self._closed = True
        self._end()

    def _end(self) -> int | None:
        with self._lock:
            process, self._process = self._process, None
        if process is None:
            return None
        process.kill()
        status = process.wait()
        for pipe in (process.stdin, process.stdout):
            with suppress(OSError):
                pipe.close()
        return status


def _start() -> Any:
    # In a session of its own, Ctrl-C reaches only the parent, which then saves no half-solved point.
    # -P keeps a user's own `queue.py`, in the working folder, from hiding the standard one.
    command = [sys.executable, "-P", "-m", f"{__package__}.worker", *map(os.path.abspath, sys.path)]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True)


def connect(scheduler: str) -> Any:
    try:
        from distributed import Client
    except ImportError as error:
        remedy = "run `pip install 'dask[distributed]'`, or leave out the scheduler"
        raise refusal("sweep", "scheduler", "Dask is not installed", remedy) from error
    try:
        return Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        remedy = "give the address that `dask scheduler` printed, such as tcp://127.0.0.1:8786"
        raise refusal(scheduler, "", f"no Dask scheduler answers ({error})", remedy) from error


def run_on_cluster(case: Case, points: list[Point], options: dict[str, Any], client: Any) -> Answers:
    """Dask hands a lost worker's points to another. Only this process writes, so no disk need be shared."""
    from distributed import as_completed

    _send_plugins(options, client)
    # As bytes, the case is not searched for Dask collections once for each point.
    packed = pickle.dumps(case)
    pending = {client.submit(_solve_packed, packed, point, options, pure=False): point for point in points}
    finished: Any = as_completed(list(pending), loop=client.loop)
    for future in finished:
        point = pending.pop(future)
        try:
            answer = future.result()
        except Exception as error:
            answer = f"{type(error).__name__}: {error}"
        future.release()
        yield point, answer


def _send_plugins(options: dict[str, Any], client: Any) -> None:
    """A plug-in that is one file in the current folder goes to every worker. Others must be installed."""
    from distributed.diagnostics.plugin import UploadFile

    for role, value in options.items():
        file = is_plugin(value) and getattr(plugin_module(role, value), "__file__", None)
        if file and Path(file).parent.resolve() == Path.cwd().resolve():
            try:
                client.register_plugin(UploadFile(file), name=f"ucgna-{Path(file).name}")
            except Exception as error:
                problem = f"the cluster's workers cannot load it ({type(error).__name__}: {error})"
                raise refusal(value, role, problem, "install what it imports on every worker") from error


def _solve_packed(case: bytes, point: Point, options: dict[str, Any]) -> Answer:
    return solve_point(pickle.loads(case), point, options)
