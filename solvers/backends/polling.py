"""One thread that looks after all running solvers fifty times a second.

A solver's own progress callback would take the GIL thousands of times a second, and each time could wait 5 ms
for another Python thread. A thread for each solve would cost more than a small solve itself.
"""

import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

POLL_SECONDS = 0.02


class _Poller:
    """Its thread starts with the first action, and ends when there is none left."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        """Forget all actions. A forked child must, as it has no thread to run them."""
        self._lock = threading.Lock()
        self._actions: list[Callable[[], object]] = []
        self._running = False

    @contextmanager
    def repeating(self, action: Callable[[], object]) -> Iterator[None]:
        """Repeat `action` while the block runs, and never after it. Leaving waits for no timer."""
        with self._lock:
            self._actions.append(action)
            if not self._running:
                threading.Thread(target=self._run, name="railmilp-poll", daemon=True).start()
                self._running = True
        try:
            yield
        finally:
            with self._lock:
                self._actions.remove(action)

    def _run(self) -> None:
        while True:
            time.sleep(POLL_SECONDS)
            with self._lock:
                if not self._actions:
                    self._running = False
                    return
                for action in self._actions:
                    # A closed log, say, must not keep other solvers from being stopped.
                    with suppress(Exception):
                        action()


_poller = _Poller()
polling = _poller.repeating
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_poller.reset)
