"""Performs the runs that a folder still lacks."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from queue import Empty, SimpleQueue

from .executor import Executor
from .folder import StudyFolder
from .run import RunRecord
from .runs_csv import write_runs_csv

_POLL_SECONDS = 0.25
# Rewriting runs.csv takes a core from the solvers, so it gets at most this share of the time.
_CSV_SHARE = 0.01

# Is told of each finished run, and otherwise called with None a few times a second; also the capacity.
OnProgress = Callable[[RunRecord | None, int], None]


def perform_missing(folder: StudyFolder, scenarios: int, executor: Executor, on_progress: OnProgress) -> None:
    """Scenario by scenario, so that a study that is stopped early holds whole scenarios."""
    tasks = folder.missing_tasks(scenarios)
    finished: SimpleQueue[Callable[[], RunRecord]] = SimpleQueue()
    upcoming, under_way, workers, csv_due = next(tasks, None), 0, 1, 0.0
    with _deferred_interrupt() as interrupted:
        try:
            while (upcoming or under_way) and not interrupted.is_set():
                capacity = executor.capacity()
                workers = capacity or workers
                while upcoming and under_way < capacity:
                    executor.submit(upcoming, finished.put)
                    upcoming, under_way = next(tasks, None), under_way + 1
                run = None
                with suppress(Empty):
                    run = finished.get(timeout=_POLL_SECONDS)().having(workers=workers)
                    folder.store(run)
                    under_way -= 1
                on_progress(run, capacity)
                if run and (began := time.monotonic()) >= csv_due:
                    write_runs_csv(folder)
                    csv_due = began + (time.monotonic() - began) / _CSV_SHARE
            while not finished.empty():
                folder.store(finished.get()().having(workers=workers))
        finally:
            write_runs_csv(folder)


@contextmanager
def _deferred_interrupt() -> Iterator[threading.Event]:
    """The first Ctrl-C takes effect on leaving, so it never falls between a run's end and its storing."""
    interrupted = threading.Event()

    def on_interrupt(*_: object) -> None:
        if interrupted.is_set():
            raise KeyboardInterrupt
        interrupted.set()

    if threading.current_thread() is not threading.main_thread():
        yield interrupted
        return
    earlier = signal.signal(signal.SIGINT, on_interrupt)
    try:
        yield interrupted
    finally:
        signal.signal(signal.SIGINT, earlier)
    if interrupted.is_set():
        raise KeyboardInterrupt
