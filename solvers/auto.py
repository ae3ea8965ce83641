"""The default strategy: a first plan, then the exact path and annealing side by side."""

from functools import partial
from math import inf
from time import perf_counter
from typing import TYPE_CHECKING

from ..compiler.graph.alone import run_alone
from ..compiler.graph.schedule import Schedule, run_cost
from ..compiler.limits import ModelTooLarge
from ..infra_specs.errors import InputError
from .exact.prover import Prover
from .race import Race, in_background
from .search.first_plan import Dispatcher
from .search.flatten import flatten
from .search.tables import FlatGraph

if TYPE_CHECKING:
    from .search.annealer import Annealer

# What the exact path gets before the annealing kernel is loaded, which takes about as long.
_HEAD_START_SECONDS = 0.5


def dispatch(race: Race) -> tuple[FlatGraph, Dispatcher]:
    """First come, first served."""
    flat = flatten(race.graph)
    dispatcher = Dispatcher(race.graph, flat, race.is_over)
    race.fcfs = dispatcher.first_come_first_served()
    if race.fcfs is not None:
        race.offer(race.fcfs)
    return flat, dispatcher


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

    def anneal_beside(thread: int) -> None:
        if not race.stop.wait(_HEAD_START_SECONDS):
            _annealer(race, flat, alone, thread).work(race.deadline)

    beside = [in_background(partial(anneal_beside, thread)) for thread in range(1, race.settings.threads)]
    patience = race.seconds_left / 5
    if not beside:
        # One thread takes turns. A good plan comes before a long proof, for it narrows the windows.
        _prove(race, prover, perf_counter() + _HEAD_START_SECONDS)
        if not race.is_over():
            _annealer(race, flat, alone, 1).work(
                perf_counter() + min(1.0 + race.seconds_left / 20, 3.0), most_cycles=2
            )
    _prove(race, prover, race.deadline - (0.0 if beside else race.seconds_left / 3), patience)
    if not race.is_over():
        _annealer(race, flat, alone, 0).work(race.deadline)
    if not race.is_settled:
        for annealing in beside:
            annealing.result()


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


def _annealer(race: Race, flat: FlatGraph, alone: Schedule, thread: int) -> "Annealer":
    from .search.annealer import Annealer

    costs = [run_cost(race.graph, alone[train]) for train in range(len(alone))]
    return Annealer(race, flat, costs, race.settings.seed + thread)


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


def _prove(race: Race, prover: Prover, until: float, patience: float = inf) -> None:
    try:
        prover.work(until, patience)
    except InputError as error:
        if race.best is None and not isinstance(error, ModelTooLarge):
            raise
        prover.stuck = True
        race.warnings.append(f"the search went on without the solver: {error}")
