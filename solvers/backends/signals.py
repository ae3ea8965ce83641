"""Keeps Ctrl-C for Python while a solver runs that takes it for itself.

CPLEX would swallow it, and Xpress leaves it to kill the process. Both change the handler below Python, from
whichever thread they run in, where the `signal` module cannot undo it.
"""

import ctypes
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from .polling import polling

_get_handler = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int)(("PyOS_getsig", ctypes.pythonapi))
_set_handler = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int, ctypes.c_void_p)(
    ("PyOS_setsig", ctypes.pythonapi)
)

_lock = threading.Lock()
_kept: list[int | None] = []


@contextmanager
def keeping_ctrl_c() -> Iterator[Callable[[], object]]:
    """Keep restoring Python's handler while the block runs.

    Yield the function that does so, for a solver's callback that comes sooner than the next poll.
    """
    with _lock:
        # While another solve runs, the handler in place may be that solver's.
        handler = _kept[0] if _kept else _get_handler(signal.SIGINT)
        _kept.append(handler)

    def restore() -> None:
        _set_handler(signal.SIGINT, handler)

    try:
        with polling(restore):
            yield restore
    finally:
        with _lock:
            restore()
            _kept.pop()
