"""The default strategy: a first plan, then the exact path and annealing side by side."""

from functools import partial
from math import inf
from time import perf_counter
from typing import TYPE_CHECKING

from ..compiler.graph.schedule import Schedule, run_cost
from ..compiler.limits import ModelTooLarge
from ..infra_specs.errors import InputError
from .exact.prover import Prover
from .race import Race, in_background
from .search.first_plan import Dispatcher
from .search.tables import Network, network_of

if TYPE_CHECKING:
    from .search.annealer import Annealer

# What the exact path gets before the annealing kernel is loaded, which takes about as long.
_HEAD_START_SECONDS = 0.5


def dispatch(race: Race) -> tuple[Network, Dispatcher]:
    """First come, first served."""
    network = network_of(race.graph)
    dispatcher = Dispatcher(race.graph, network, race.is_over)
    race.fcfs = dispatcher.first_come_first_served()
    if race.fcfs is not None:
        race.offer(race.fcfs)
    return network, dispatcher


def solve_auto(race: Race) -> None:
    network, dispatcher = dispatch(race)
    if race.is_over():
        return
    alone = dispatcher.alone(race.best)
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
            _annealer(race, network, alone, thread).work(race.deadline)

    beside = [in_background(partial(anneal_beside, thread)) for thread in range(1, race.settings.threads)]
    patience = race.seconds_left / 5
    if not beside:
        # One thread takes turns. A good plan comes before a long proof, for it narrows the windows.
        _prove(race, prover, perf_counter() + _HEAD_START_SECONDS)
        if not race.is_over():
            _annealer(race, network, alone, 1).work(
                perf_counter() + min(1.0 + race.seconds_left / 20, 3.0), most_cycles=2
            )
    _prove(race, prover, race.deadline - (0.0 if beside else race.seconds_left / 3), patience)
    if not race.is_over():
        _annealer(race, network, alone, 0).work(race.deadline)
    if not race.is_settled:
        for annealing in beside:
            annealing.result()


def _annealer(race: Race, network: Network, alone: Schedule, thread: int) -> "Annealer":
    from .search.annealer import Annealer

    costs = [run_cost(race.graph, alone[train]) for train in range(len(alone))]
    return Annealer(race, network, costs, race.settings.seed + thread)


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
