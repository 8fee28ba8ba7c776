"""A local worker of a sweep: it reads points from its parent on standard input, and answers each."""

from __future__ import annotations

import os
import pickle
import queue
import sys
import threading
from typing import Any


def serve() -> None:
    # The parent's import path, on which it found any plug-in. It comes last, and so hides nothing.
    sys.path += [folder for folder in sys.argv[1:] if folder not in sys.path]
    # Solvers print to standard output, so the answers move to a descriptor of their own.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    tasks: queue.SimpleQueue[Any] = queue.SimpleQueue()

    from ..points import solve_point

    def listen() -> None:
        try:
            while True:
                tasks.put(pickle.load(sys.stdin.buffer))
        finally:
            # The parent has gone, perhaps killed: do not solve on for nobody.
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        pickle.dump(solve_point(*tasks.get()), answers)
        answers.flush()


if __name__ == "__main__":
    serve()
