"""The one loop in which engines take turns. A strategy only says whose turn is next, and for how long."""

from collections.abc import Iterable
from contextlib import nullcontext
from typing import NamedTuple, Protocol

from .budget import Budget
from .statistics import Statistics


class Engine(Protocol):
    """A way to find plans or bounds that can be paused and resumed.

    Its turns are counted under its `name`. That is None if it only drives a backend, whose own calls are
    counted. An engine `is_idle` once more turns would be of no use.
    """

    name: str | None
    is_idle: bool

    def work(self, budget: Budget) -> None:
        """Hand what is found to the incumbent, until the budget is over or there is no more to do."""


class Turn(NamedTuple):
    engine: Engine
    budget: Budget


def run_turns(turns: Iterable[Turn], statistics: Statistics) -> None:
    """Give each engine its turn. One that runs out of memory is retired, and the others go on."""
    for engine, budget in turns:
        if engine.is_idle or budget.stop.is_set():
            continue
        try:
            with nullcontext() if engine.name is None else statistics.using(engine.name):
                engine.work(budget)
        except MemoryError:
            engine.is_idle = statistics.ran_out_of_memory = True
            statistics.warn(f"the search went on without {engine.name or 'the solver'}, for lack of memory")
