"""Runs a backend so that a deadline and Ctrl-C hold even when the solver does not heed them."""

import atexit
import threading
import time
from concurrent.futures import Future, wait
from dataclasses import replace

import numpy as np

from ...compiler.matrix.model import Floats, Model
from ...infra_specs.errors import InputError
from ...plans.plan import Progress
from ..statistics import counted_call
from .objective import ObjectiveOptions, SolverObjective
from .polling import POLL_SECONDS
from .protocol import Answer, Backend, Monitor, Settings, finite_bound

GRACE_SECONDS = 0.3
_LAST_WAIT_SECONDS = 10.0

_abandoned: list[threading.Thread] = []


def has_abandoned_solver() -> bool:
    """Whether a solver still runs that nobody waits for. A normal exit could then hang or crash."""
    return any(thread.is_alive() for thread in _abandoned)


@atexit.register
def _let_abandoned_solvers_stop() -> None:
    """They have been told to. To tear Python down around one aborts the process."""
    for thread in _abandoned:
        thread.join(_LAST_WAIT_SECONDS)


def grace_seconds(backend: Backend) -> float:
    """How long it may take to return once it is asked to stop."""
    return float(getattr(backend, "grace_seconds", GRACE_SECONDS))


def run_backend(
    backend: Backend,
    model: Model,
    settings: Settings,
    start: Floats | None = None,
    monitor: Monitor | None = None,
    watched: bool = True,
) -> Answer:
    """Return the backend's answer or, if it overruns the limit or a stop, the best that it has reported.

    A caller that is itself watched can spare a small solve the thread, which costs as much as the solve.
    """
    monitor = monitor or Monitor()
    if (model.column_lower > model.column_upper).any() or (model.row_lower > model.row_upper).any():
        return Answer("infeasible", nodes=0)
    if not model.cost.size:
        if (model.row_lower > 0).any() or (model.row_upper < 0).any():
            return Answer("infeasible", nodes=0)
        return Answer("optimal", np.zeros(0), 0.0, 0.0, nodes=0)
    if monitor.stop.is_set():
        return Answer("no_plan")
    run = _Run(backend, model, settings, start, monitor)
    with counted_call(backend.name):
        if not watched:
            return run.here(monitor.stop)
        try:
            return run.finish(monitor.stop, settings.time_limit)
        except KeyboardInterrupt:
            run.stop()
            raise


class _Run:
    def __init__(
        self, backend: Backend, model: Model, settings: Settings, start: Floats | None, monitor: Monitor
    ) -> None:
        self._name = backend.name
        self._grace = grace_seconds(backend)
        self._on_incumbent = monitor.on_incumbent
        # Its own event: this solve's deadline must not stop others that share the caller's.
        self._monitor = Monitor(threading.Event(), self._record)
        self._began = time.perf_counter()
        self._reported = Answer("no_plan")
        self._given_up = False
        self._outcome: Future[Answer] = Future()
        self._objective = objective = SolverObjective(model)
        known = getattr(backend, "objective_options", ObjectiveOptions())
        settings = replace(settings, options=objective.options(settings.options, known))
        model, start = objective.model(), objective.start(start)

        def solve() -> None:
            try:
                self._outcome.set_result(backend.solve(model, settings, start, self._monitor))
            except BaseException as error:
                self._outcome.set_exception(error)

        self._solve = solve
        self._thread = threading.Thread(target=solve, name=f"railmilp-{backend.name}", daemon=True)

    def here(self, stop: threading.Event) -> Answer:
        self._monitor = Monitor(stop, self._record)
        self._solve()
        return self._answer()

    def finish(self, stop: threading.Event, time_limit: float) -> Answer:
        try:
            self._thread.start()
        except RuntimeError:
            return self.here(stop)  # there is no memory for another thread
        while not self._ends_within(POLL_SECONDS):
            if stop.is_set() or time.perf_counter() - self._began >= time_limit:
                self.stop()
                break
        if self._given_up:
            return self._objective.answer(replace(self._reported, seconds=time.perf_counter() - self._began))
        return self._answer()

    def _answer(self) -> Answer:
        try:
            return self._objective.answer(self._outcome.result())
        except (InputError, MemoryError):
            raise
        except Exception as error:
            raise InputError(f"{self._name} failed: {error!r}") from error

    def stop(self) -> None:
        self._monitor.stop.set()
        try:
            self._ends_within(self._grace)
        finally:
            if not self._outcome.done():
                self._given_up = True
                _abandoned.append(self._thread)

    def _ends_within(self, seconds: float) -> bool:
        return bool(wait([self._outcome], seconds).done)

    def _record(self, objective: float, bound: float | None, values: Floats | None) -> None:
        if self._given_up:
            return
        best = self._reported
        progress = Progress(time.perf_counter() - self._began, objective, finite_bound(bound))
        if values is not None and (best.objective is None or objective < best.objective):
            best = replace(best, status="feasible", values=values, objective=objective)
        strongest = max((known for known in (best.bound, progress.bound) if known is not None), default=None)
        self._reported = replace(best, bound=strongest, incumbents=(*best.incumbents, progress))
        back = self._objective
        self._on_incumbent(back.cost(objective), back.known_cost(progress.bound), back.values(values))
