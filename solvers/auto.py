"""The default strategy: a first plan, then proofs and better plans side by side."""

from functools import partial
from time import perf_counter
from typing import TYPE_CHECKING

from ..compiler.graph.alone import run_alone
from ..compiler.graph.floors import Floor
from ..compiler.graph.schedule import Schedule, run_cost, schedule_cost
from ..compiler.limits import ModelTooLarge
from ..infra_specs.errors import InputError
from ..infra_specs.problem import Problem
from .backends.protocol import Backend, Settings
from .exact.prover import Prover
from .native import LEARNING, cached_kernel, compiled_kernel
from .native.interpreter import quick_hand_overs
from .race import Race, in_background
from .search.first_plan import Dispatcher
from .search.flatten import flatten
from .search.fusion import fuse
from .search.repair import repairs
from .search.tables import FlatGraph

if TYPE_CHECKING:
    from .improver import Improver
    from .learning.groups import Learner

# What the solver gets before the compiled kernels take over. A problem of many operations needs them anyway.
_HEAD_START_SECONDS = 0.5
_MANY_OPERATIONS = 2000
# The solver proves fewer in some milliseconds, and their plan then does not depend on what is compiled.
_MANY_TRAINS = 6
# Where clause learning goes first, the solver gets its turn after this: each proves what the other cannot.
_LEAD_SECONDS = 1.5
# Most small proofs are done by then, and a second thread would only slow them down.
_UNDISTURBED_SECONDS = 0.1
# With the bound at this share of the best cost, a proof is worth all the time that is left.
_WITHIN_REACH = 0.7


def dispatch(race: Race) -> tuple[FlatGraph, Dispatcher]:
    """First come, first served."""
    with race.in_overtime():
        flat = flatten(race.graph)
        dispatcher = Dispatcher(race.graph, flat, race.is_over)
        race.fcfs = dispatcher.first_come_first_served()
        if race.fcfs is not None:
            race.offer(race.fcfs)
    return flat, dispatcher


def kernels_lead(problem: Problem, backend: Backend, settings: Settings) -> bool:
    """Whether clause learning goes first. Whoever asks for a solver, options or a log wants it to run."""
    as_default = backend.name == "highs" and not (settings.options or settings.log)
    return as_default and len(problem.trains) >= _MANY_TRAINS and cached_kernel(LEARNING) is not None


def solve_auto(race: Race) -> None:
    flat, dispatcher = dispatch(race)
    if race.is_over():
        return
    alone = _runs_alone(race)
    if alone is None:
        race.prove_infeasible()
        return
    if race.best is None:
        _find_any_plan(race, dispatcher, Prover(race, alone, any_plan=True))
    prover = Prover(race, alone)
    if race.is_over():
        return
    head_start = _HEAD_START_SECONDS if len(race.graph.operations) < _MANY_OPERATIONS else 0.0
    learning_first = head_start > 0 and kernels_lead(race.problem, race.backend, race.settings)

    def improve_beside(thread: int) -> None:
        if not race.stop.wait(_UNDISTURBED_SECONDS if learning_first else head_start):
            _improver(race, flat, alone, thread).work(race.deadline)

    beside = [in_background(partial(improve_beside, thread)) for thread in range(1, race.settings.threads)]
    proofs = _Proofs(race, alone, prover, dispatcher)
    with quick_hand_overs:
        if learning_first:
            proofs.work(perf_counter() + _LEAD_SECONDS)
        _prove(race, prover, perf_counter() + head_start)
        if not race.is_over():
            _take_turns(race, proofs, _improver(race, flat, alone, 0), bool(beside))
    if not race.is_settled:
        for improving in beside:
            improving.result()


def _take_turns(race: Race, proofs: "_Proofs", improver: "Improver", others_improve: bool) -> None:
    """Each turn is longer than the last. Proofs get most of the time while one is within reach."""
    turn = 0.5
    while not race.is_over():
        proofs.work(perf_counter() + turn)
        within_reach = not proofs.is_idle and (race.bound or 0.0) >= _WITHIN_REACH * race.cost
        if others_improve and (within_reach or (turn < 4 and not proofs.is_idle)):
            share = 0.0
        else:
            share = 0.3 if within_reach else 2.0
        improver.work(perf_counter() + share * turn)
        turn *= 2


class _Proofs:
    """By clause learning. The solver stands in until that is compiled, and where its numbers do not suit."""

    def __init__(self, race: Race, alone: Schedule, prover: Prover, dispatcher: Dispatcher) -> None:
        self._race, self._alone, self._prover, self._dispatcher = race, alone, prover, dispatcher
        self._learner: Learner | None = None
        self._repaired: Schedule = {}
        self._next_repair = 0.0

    @property
    def is_idle(self) -> bool:
        return self._prover.stuck and (self._learner is None or self._learner.stuck)

    def work(self, until: float) -> None:
        if self._learner is None and (kernel := compiled_kernel(LEARNING)):
            from .learning.groups import Learner

            loaded = perf_counter()
            self._learner = Learner(self._race, self._alone, kernel)
            until += perf_counter() - loaded
            self._next_repair = perf_counter() + 0.5
        if self._learner is not None:
            self._learn(self._learner, until)
        if self._learner is None or self._learner.stuck:
            _prove(self._race, self._prover, until)

    def _learn(self, learner: "Learner", until: float) -> None:
        """Now and then, the groups' schedules are mended into a plan. That may take a tenth of the time."""
        race = self._race
        while not (race.is_over() or learner.stuck) and perf_counter() < until:
            learner.work(min(until, self._next_repair))
            began = perf_counter()
            if began >= self._next_repair and not race.is_over():
                runs = learner.runs()
                if runs != self._repaired and schedule_cost(race.graph, runs) < race.cost:
                    self._repaired = runs
                    for mended in repairs(race.graph, self._dispatcher, runs):
                        race.offer(mended)
                        race.offer(fuse(race.graph, race.best or mended, mended))
                self._next_repair = perf_counter() + max(0.3, 10 * (perf_counter() - began))


def floors_alone(race: Race) -> list[Floor]:
    """For a race that has a schedule."""
    alone = _runs_alone(race) or {}
    return [Floor(frozenset([train]), run_cost(race.graph, run)) for train, run in alone.items()]


def _runs_alone(race: Race) -> Schedule | None:
    """Each train's cheapest run, as like its best known one as can be. None if some train has no run."""
    graph, known, alone = race.graph, race.best or {}, {}
    for train in range(len(graph.spans)):
        run = known.get(train)
        if run is None or run_cost(graph, run):
            run = run_alone(graph, train, set(run.operations) if run else ())
        if run is None:
            return None
        alone[train] = run
    return alone


def _improver(race: Race, flat: FlatGraph, alone: Schedule, thread: int) -> "Improver":
    from .improver import Improver

    return Improver(race, flat, alone, race.settings.seed + thread)


def _find_any_plan(race: Race, dispatcher: Dispatcher, prover: Prover) -> None:
    """Take turns, each longer than the last: only the solver can show that there is no plan."""
    turn, seed = 0.005, race.settings.seed
    while race.best is None and not race.is_over():
        until = perf_counter() + turn
        while race.best is None and not race.is_over() and perf_counter() < until:
            seed += 1
            if schedule := dispatcher.by_parking(seed) or dispatcher.by_pushing(seed):
                race.offer(schedule)
        if race.best is None:
            _prove(race, prover, perf_counter() + 10 * turn)
        turn *= 3


def _prove(race: Race, prover: Prover, until: float) -> None:
    try:
        prover.work(until)
    except InputError as error:
        if race.best is None and not isinstance(error, ModelTooLarge):
            raise
        prover.stuck = True
        race.warnings.append(f"the search went on without the solver: {error}")
