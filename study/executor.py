"""Where runs are performed, and the default: on this machine."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Protocol

from ..infra_specs.errors import InputError
from ..solvers.backends.registry import get_backend
from .design import Task
from .machine import usable_cores
from .processes import ProcessPool
from .run import RunRecord

# Is handed a function that returns the run, or raises if the executor itself has failed.
OnDone = Callable[[Callable[[], RunRecord]], None]


class Executor(Protocol):
    def capacity(self) -> int:
        """How many runs can be under way now."""

    def submit(self, task: Task, on_done: OnDone) -> None:
        """`on_done` may be called from any thread."""

    def close(self) -> None:
        """Ends the runs that are under way."""


def check_machine(solvers: Iterable[str], threads: int) -> int:
    """How many runs fit on this machine at once. Raises InputError if it can do none."""
    for solver in solvers:
        get_backend(solver).version()
    if threads > usable_cores():
        raise InputError(f"--threads {threads} is more than the cores at hand, which are {usable_cores()}")
    return usable_cores() // threads


class LocalExecutor:
    def __init__(self, solvers: Iterable[str], threads: int, workers: int | None) -> None:
        room = check_machine(solvers, threads)
        if workers is not None and workers > room:
            raise InputError(
                f"--workers {workers} with --threads {threads} needs {workers * threads} cores and there are "
                f"{usable_cores()}, which would spoil the timings; the most is --workers {room}"
            )
        self._size = workers or room
        self._pool = ProcessPool(self._size)
        self._threads = ThreadPoolExecutor(self._size)

    def capacity(self) -> int:
        return self._size

    def submit(self, task: Task, on_done: OnDone) -> None:
        self._threads.submit(self._pool.perform, task).add_done_callback(
            lambda future: on_done(future.result)
        )

    def close(self) -> None:
        self._pool.close()
        self._threads.shutdown(cancel_futures=True)
