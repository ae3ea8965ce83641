"""Settings of the whole Python process that a solve changes for a while. Solves may overlap."""

import gc
import sys
import threading
from collections.abc import Callable
from functools import partial


class _WhileAnyoneNeedsIt:
    """The first thread to enter calls `change`, and the last to leave calls what that returned."""

    def __init__(self, change: Callable[[], Callable[[], None]]) -> None:
        self._change, self._lock, self._depth = change, threading.Lock(), 0

    def __enter__(self) -> None:
        with self._lock:
            if not self._depth:
                self._undo = self._change()
            self._depth += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._depth -= 1
            if not self._depth:
                self._undo()


@_WhileAnyoneNeedsIt
def garbage_uncollected() -> Callable[[], None]:
    """Compiling makes many objects and no garbage."""
    undo = gc.enable if gc.isenabled() else gc.disable
    gc.disable()
    return undo


@_WhileAnyoneNeedsIt
def quick_hand_overs() -> Callable[[], None]:
    """A proof calls its kernel thousands of times, and after each waits for the thread that runs Python."""
    usual = sys.getswitchinterval()
    sys.setswitchinterval(min(usual, 2e-4))
    return partial(sys.setswitchinterval, usual)
