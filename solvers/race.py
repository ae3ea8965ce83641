"""What the threads of one solve share: the clock, the best schedule and the best bound."""

import atexit
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, wait
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from math import ceil, inf, ulp
from time import perf_counter

from ..compiler.graph.floors import Floor
from ..compiler.graph.operations import Graph
from ..compiler.graph.schedule import Schedule, schedule_cost
from ..compiler.limits import big_m_warning
from ..compiler.matrix.model import Model
from ..compiler.translate import graph_of
from ..infra_specs.problem import Problem
from ..plans.plan import Progress
from .backends.protocol import Backend, Settings
from .native.interpreter import garbage_uncollected
from .proof import EXACT, Conclusion, Noise, conclude

_OVERTIME_SECONDS = 1.0
_TICK_SECONDS = 0.1
_workers: list[threading.Thread] = []


class Race:
    """`stop` is set once the problem is settled, at the deadline, or on Ctrl-C."""

    def __init__(self, problem: Problem, backend: Backend, settings: Settings, began: float) -> None:
        self.problem, self.backend, self.settings, self.began = problem, backend, settings, began
        self.deadline = began + settings.time_limit
        self.stop = threading.Event()
        self.best: Schedule | None = None
        self.cost = inf
        self.bound: float | None = None
        # The floors of all trains whose sum is highest.
        self.floors: Sequence[Floor] = ()
        self.infeasible = False
        self.first_plan_suffices = False
        self.fcfs: Schedule | None = None
        self.nodes = 0
        self.compile_seconds = 0.0
        # A solver's own account of a whole matrix. Its solutions become schedules only when it has stopped.
        self.solver_seconds: float | None = None
        self.solver_progress: tuple[Progress, ...] = ()
        self.solver_says: tuple[float | None, float | None] | None = None
        self.progress: list[Progress] = []
        self.warnings: list[str] = []
        self._warned_of_m = False
        # Called, from any thread, after each better schedule and when the race is over.
        self.listeners: list[Callable[[], None]] = []
        self._lock = threading.Lock()

    @cached_property
    def graph(self) -> Graph:
        before = perf_counter()
        with self.compiling():
            graph = graph_of(self.problem)
        # Retiming, checking and writing a plan grow with the graph, and take up to twice as long as building
        # it.
        self.deadline -= min(
            2 * (perf_counter() - before),
            5e-5 * len(graph.operations),
            max(0.0, self.settings.time_limit) / 4,
        )
        return graph

    @contextmanager
    def compiling(self) -> Iterator[None]:
        before = perf_counter()
        with garbage_uncollected:
            yield
        self.compile_seconds += perf_counter() - before

    @contextmanager
    def in_overtime(self) -> Iterator[None]:
        """A first plan that is a moment late is better than none, so the work on it may pass the deadline."""
        overtime = 0.0 if self.best else min(_OVERTIME_SECONDS, 2 * max(0.0, self.settings.time_limit))
        self.deadline += overtime
        try:
            yield
        finally:
            self.deadline -= overtime

    @property
    def seconds_left(self) -> float:
        return max(0.0, self.deadline - perf_counter())

    def is_over(self) -> bool:
        return self.stop.is_set() or perf_counter() >= self.deadline

    def end(self) -> None:
        self.stop.set()
        self._tell_listeners()

    def offer(self, schedule: Schedule) -> float:
        """Keep a feasible schedule of all trains if it is the best so far. Returns what that saves."""
        cost = schedule_cost(self.graph, schedule)
        with self._lock:
            if cost >= self.cost - 1e-9 * cost:
                return 0.0
            saved, self.best, self.cost = self.cost - cost, schedule, cost
            if self.bound is not None and self._believed(self.bound) is None:
                self.bound, self.floors = None, ()
            self._record()
        return saved

    def raise_bound(self, bound: float) -> None:
        with self._lock:
            believed = self._believed(self.rounded_up(bound))
            if believed is not None and (self.bound is None or believed > self.bound):
                self.bound = believed
                self._record()

    def raise_floors(self, floors: Sequence[Floor]) -> None:
        total = sum(floor.bound for floor in floors)
        if total >= sum(floor.bound for floor in self.floors) and self._believed(total) is not None:
            self.floors = floors
        self.raise_bound(total)

    def withdraw_bound(self) -> None:
        with self._lock:
            self.bound, self.floors = None, ()

    def prove_infeasible(self) -> None:
        self.infeasible = True
        self.end()

    def rounded_up(self, bound: float) -> float:
        """No cost is negative, and DISPLIB's are whole."""
        return max(0.0, float(ceil(bound - 1e-4 - 1e-9 * bound)) if self.graph.whole_numbers else bound)

    def conclude(self, cost: float, bound: float | None) -> Conclusion:
        """For a feasible schedule of that cost, of all trains or of some."""
        conclusion = conclude(cost, bound, self.settings.gap, self.noise)
        if conclusion.warning is not None and conclusion.warning not in self.warnings:
            self.warnings.append(conclusion.warning)
        return conclusion

    def closes(self, cost: float, bound: float | None) -> bool:
        return self.conclude(cost, bound).status == "optimal"

    def warn_of_large_m(self, model: Model) -> None:
        if not self._warned_of_m and (warning := big_m_warning(model)):
            self._warned_of_m = True
            self.warnings.append(warning)

    def precise(self, settings: Settings) -> Settings:
        """With tight tolerances: the usual ones, times M, can leave a proof a trifle short."""
        return replace(settings, options={**getattr(self.backend, "precise_options", {}), **settings.options})

    @cached_property
    def noise(self) -> Noise:
        graph = self.graph
        rates = graph.arrays.rate[graph.arrays.rate > 0]
        if graph.whole_numbers or not len(rates):
            return EXACT
        rounding = 1e-9 + 4 * ulp(float(abs(graph.arrays.threshold).max()))
        return Noise.of_times(float(rates.min()), float(rates.max()), rounding)

    def _believed(self, bound: float | None) -> float | None:
        """A bound above the cost of a schedule is a contradiction, never a proof."""
        return bound if self.best is None or self.conclude(self.cost, bound).warning is None else None

    @property
    def is_settled(self) -> bool:
        if self.best is None:
            return self.infeasible
        return self.first_plan_suffices or self.closes(self.cost, self.bound)

    def standing(self) -> Progress:
        cost, bound = self.cost, self.bound
        known = (None, bound) if cost == inf else (cost, self.conclude(cost, bound).bound)
        return Progress(perf_counter() - self.began, *(self.solver_says or known))

    def _record(self) -> None:
        now = self.standing()
        last = self.progress[-1] if self.progress else None
        # A bound that creeps up is noted only a few times a second.
        if last is None or last.objective != now.objective or now.seconds > last.seconds + 0.25:
            self.progress.append(now)
        if self.is_settled:
            self.stop.set()
        self._tell_listeners()

    def _tell_listeners(self) -> None:
        for listener in list(self.listeners):
            listener()


def in_background(work: Callable[[], None]) -> Future[None]:
    """In a daemon thread, so that work which overruns the deadline can be left behind."""
    outcome: Future[None] = Future()

    def run() -> None:
        try:
            work()
            outcome.set_result(None)
        except BaseException as error:
            outcome.set_exception(error)

    thread = threading.Thread(target=run, name="railmilp-search", daemon=True)
    _workers[:] = [*(worker for worker in _workers if worker.is_alive()), thread]
    thread.start()
    return outcome


def watch(race: Race, search: Future[None], on_progress: Callable[[Progress], None] | None) -> bool:
    """Report progress until the search or its time is over, and end the race. Says whether Ctrl-C did."""
    try:
        while not wait([search], min(_TICK_SECONDS, race.seconds_left)).done and not race.is_over():
            if on_progress is not None:
                on_progress(race.standing())
    except KeyboardInterrupt:
        return True
    finally:
        race.end()
    return False


def has_busy_workers() -> bool:
    return any(worker.is_alive() for worker in _workers)


@atexit.register
def _let_workers_stop() -> None:
    """They have been told to. Python must not be torn down around one that is still inside a solver."""
    for worker in _workers:
        worker.join(3.0)
