"""A process of loky's that calls functions for this one, and can be killed at any moment."""

import os
import queue
import signal
import threading
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from typing import Any, TypeVar, cast

from .clock import Stopped

T = TypeVar("T")


class ProcessEnded(Stopped):
    """The process was killed, or died, before it answered."""


class Process:
    """It does not run the user's script again, and it ends when its parent does.

    Loky's pools do not serve here: a task in one cannot call back, and one worker's death fails all tasks.
    """

    def __init__(self) -> None:
        from multiprocessing import current_process

        from loky.backend import get_context

        def begin(pipe: Any) -> None:
            """Sent by value, so that the child is out of Ctrl-C's reach before its slow imports."""
            os.setsid() if hasattr(os, "setsid") else signal.signal(signal.SIGINT, signal.SIG_IGN)
            import_module(module).serve(pipe)

        module, context = __name__, cast(Any, get_context("loky"))
        # A pool's worker may have no children, lest they outlive it. These do not.
        current_process().daemon = False
        self._pipe, theirs = context.Pipe()
        self._child: Any = context.Process(target=begin, args=(theirs,), daemon=True)
        self._child.env = {"PYTHONSAFEPATH": "1"}  # or a user's own `queue.py` would hide the standard one
        with theirs:
            self._child.start()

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
            self._pipe.send(message)
            return self._pipe.recv()
        except (OSError, EOFError) as error:
            self.kill()
            raise ProcessEnded(f"exit status {self._child.exitcode}") from error

    def kill(self) -> None:
        """From any thread. A call under way raises `ProcessEnded`."""
        if self._child.is_alive():
            with suppress(OSError):
                os.kill(self._child.pid, getattr(signal, "SIGKILL", signal.SIGTERM))
        self._child.join()


# The child's two ends of the conversation.
_received: queue.SimpleQueue[Any] = queue.SimpleQueue()
_parent: Any


def ask_parent(name: str, *arguments: Any) -> Any:
    _parent.send(("asks", (name, arguments)))
    return _received.get()


def serve(pipe: Any) -> None:
    global _parent
    _parent = pipe
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # solvers print there

    def listen() -> None:
        try:
            while True:
                _received.put(pipe.recv())
        finally:  # the parent has gone, perhaps killed: do not work on for nobody
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        function, arguments = _received.get()
        try:
            answer = "returns", function(*arguments)
        except Exception as error:
            answer = "raises", error
        with suppress(OSError):
            pipe.send(answer)
