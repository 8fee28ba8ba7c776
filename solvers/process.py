"""A fresh interpreter that calls functions for this one, and can be killed at any moment."""

from __future__ import annotations

import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any, BinaryIO, TypeVar

from .clock import Stopped

T = TypeVar("T")

# The parent's import path, on which it found any plug-in, comes last and so hides nothing.
_PROGRAM = f"import sys; sys.path += sys.argv[1:]; from {__name__} import serve; serve()"


class ProcessEnded(Stopped):
    """The process was killed, or died, before it answered."""


class Process:
    """Unlike `multiprocessing`, it does not run the user's script again. It ends when its parent does."""

    def __init__(self) -> None:
        # -P keeps a user's own `queue.py`, in the working folder, from hiding the standard one.
        command = [sys.executable, "-P", "-c", _PROGRAM, *map(os.path.abspath, sys.path)]
        # In a session of its own, Ctrl-C reaches only the parent.
        self._child: Any = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True
        )

    def call(self, function: Callable[..., T], *arguments: Any, answering: object = None) -> T:
        """`function(*arguments)` there. Its `ask_parent(name, ...)` calls that method of `answering` here."""
        kind, value = self._exchange((function, arguments))
        while kind == "asks":
            kind, value = self._exchange(getattr(answering, value[0])(*value[1]))
        if kind == "raises":
            raise value
        return value

    def _exchange(self, message: object) -> tuple[str, Any]:
        try:
            _send(self._child.stdin, message)
            return pickle.load(self._child.stdout)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError) as error:
            self.close()
            raise ProcessEnded(f"exit status {self._child.returncode}") from error

    def kill(self) -> None:
        """From any thread. A call under way raises `ProcessEnded`."""
        self._child.kill()
        self._child.wait()

    def close(self) -> None:
        self.kill()
        for pipe in (self._child.stdin, self._child.stdout):
            with suppress(OSError):
                pipe.close()


def _send(pipe: BinaryIO, message: object) -> None:
    pickle.dump(message, pipe, pickle.HIGHEST_PROTOCOL)
    pipe.flush()


# The child's two ends of the conversation.
_received: queue.SimpleQueue[Any] = queue.SimpleQueue()
_to_parent: BinaryIO


def ask_parent(name: str, *arguments: Any) -> Any:
    _send(_to_parent, ("asks", (name, arguments)))
    return _received.get()


def serve() -> None:
    global _to_parent
    # Solvers print to standard output, so the answers move to a descriptor of their own.
    _to_parent = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)

    def listen() -> None:
        try:
            while True:
                _received.put(pickle.load(sys.stdin.buffer))
        finally:  # the parent has gone, perhaps killed: do not work on for nobody
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        function, arguments = _received.get()
        try:
            answer = "returns", function(*arguments)
        except Exception as error:
            answer = "raises", error
        with suppress(BrokenPipeError):
            _send(_to_parent, answer)
