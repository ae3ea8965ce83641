"""Runs a search in the background, reports its progress, and keeps its deadline whatever it does."""

from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import ExitStack
from typing import Any

from ..plans.plan import Progress
from .backends.supervise import grace_seconds
from .background import in_background
from .native.interpreter import garbage_uncollected
from .state import Search

_TICK_SECONDS = 0.1
# A search that is cut short may be about to hand in a plan.
_GRACE_SECONDS = 0.2


def supervise(
    search: Search[Any],
    work: Callable[[], None],
    on_progress: Callable[[Progress], None] | None = None,
    *,
    patient: bool = False,
) -> None:
    """Return when `work` has, or soon after the deadline or Ctrl-C. If `patient`, it is never left behind.

    To run out of memory is an error only if no solution was found by then.
    """
    with search.statistics.collecting():
        running = in_background(work)
    try:
        _watch(search, running, on_progress)
    except KeyboardInterrupt:
        search.interrupted = True
    finally:
        search.budget.stop.set()
    try:
        if wait([running], None if patient else _grace(search)).done:
            running.result()
    except MemoryError:
        search.statistics.ran_out_of_memory = True
        search.statistics.warn("the search ran out of memory, and ended with the best plan so far")
    if (
        search.statistics.ran_out_of_memory
        and search.incumbent.best is None
        and not search.incumbent.is_settled
    ):
        raise MemoryError


def _watch(
    search: Search[Any], running: Future[None], on_progress: Callable[[Progress], None] | None
) -> None:
    with ExitStack() as first_tick:
        # A solve that ends within it is mostly compiling.
        first_tick.enter_context(garbage_uncollected)
        while True:
            budget = search.first_plan_budget if search.incumbent.best is None else search.budget
            if budget.is_out_of_time or (budget.stop.is_set() and not budget.counts_work):
                return
            if wait([running], min(_TICK_SECONDS, budget.seconds_left or _TICK_SECONDS)).done:
                return
            first_tick.close()
            if on_progress is not None:
                on_progress(search.incumbent.standing())


def _grace(search: Search[Any]) -> float:
    """Return how long to wait for a stopped search. A solver at a whole matrix needs longest."""
    if search.incumbent.is_settled:
        return 0.0
    at_a_matrix = search.incumbent.reported is not None
    return _GRACE_SECONDS + (grace_seconds(search.request.backend) if at_a_matrix else 0.0)
