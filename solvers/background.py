"""The search runs in threads of its own, so that its caller can report progress and keep the deadline."""

import atexit
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextvars import copy_context

# At exit, a worker that has been told to stop gets so long to leave its solver.
_LAST_WAIT_SECONDS = 3.0

_workers: list[threading.Thread] = []


def in_background(work: Callable[[], None]) -> Future[None]:
    """Start work in a daemon thread, which can be left behind if it overruns. Return its outcome.

    Raises MemoryError if the system has no room for another thread.
    """
    outcome: Future[None] = Future()

    def run() -> None:
        try:
            work()
            outcome.set_result(None)
        except BaseException as error:
            outcome.set_exception(error)

    thread = threading.Thread(target=copy_context().run, args=[run], name="railmilp-search", daemon=True)
    try:
        thread.start()
    except RuntimeError as error:
        raise MemoryError(str(error)) from error
    _workers[:] = [*(worker for worker in _workers if worker.is_alive()), thread]
    return outcome


def has_busy_workers() -> bool:
    return any(worker.is_alive() for worker in _workers)


@atexit.register
def _let_workers_stop() -> None:
    """Python must not be torn down around a thread that is still inside a solver."""
    for worker in _workers:
        worker.join(_LAST_WAIT_SECONDS)
