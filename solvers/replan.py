"""Planning again: the past is kept, the old plan is the start, and nothing is changed without need."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass, replace
from math import inf
from numbers import Real
from time import perf_counter
from typing import Any

from ..compiler.graph.exactness import HELD
from ..compiler.graph.operations import Graph
from ..compiler.graph.schedule import Schedule, broken_links, schedule_cost
from ..compiler.translate import graph_of
from ..infra_specs.changes import WhatIf
from ..infra_specs.errors import InputError
from ..infra_specs.news import read_span
from ..infra_specs.problem import Problem, with_max_delay
from ..infra_specs.text.arguments import require
from ..infra_specs.text.lists import in_words
from ..plans.check import PlanRejected
from ..plans.checking.past import past_faults
from ..plans.news import remainder
from ..plans.past import remainder_of
from ..plans.plan import AnyPlan, Plan, Progress
from ..plans.premises import Remainder
from .budget import Budget
from .estimates import open_positions, past_with_a_plan
from .explanation import explain_infeasibility
from .native.interpreter import garbage_uncollected
from .outcome import result_of_schedule
from .params import Params, TurnParams
from .request import Request, checked_request
from .result import Result, for_user
from .search.dispatching import Dispatching
from .solve import begin, require_callback
from .state import GraphSearch
from .statistics import Statistics
from .steadiness import continued, old_runs, steadiest, under_notice, without_long_waits
from .strategies import run_strategy
from .supervision import supervise

# Of the budget, for undoing needless changes.
_STEADYING_SHARE = 0.1
# Of the time that it took to build the graph: for building the plan and checking it.
_FINISHING_FACTOR = 1.0
# While looking for the connections that cannot hold, each costs this much: far more than any delay.
_BROKEN_CONNECTION = 1e6
# At most, for narrowing down the trains that have no plan.
_EXPLAINING_SECONDS = 2.0
# Under a limit this short, Python's garbage collector waits: one pass over a day's data takes a fifth of it.
_SHORT_SECONDS = 2.0
_MOST_NAMED = 5
_ESTIMATE_UNSETTLED = (
    "the trains have no plan from their likeliest positions, "
    "and time ran out to try the others that the reports allow"
)
# A control loop needs a good plan on time, more than it needs a bound.
_PARAMS = Params(turns=TurnParams(least_for_a_proof=6.0))


def replan(
    scenario: Problem,
    plan: AnyPlan | None,
    now: float,
    *,
    reports: object = None,
    hold: object = None,
    cancel: object = None,
    slow: object = None,
    look_ahead: object = None,
    **options: Any,
) -> Result:
    """Solve what `remainder` makes of these arguments. If there is no plan, a warning says why."""
    began = perf_counter()
    ahead = remainder(
        scenario, plan, now, reports=reports, hold=hold, cancel=cancel, slow=slow, look_ahead=look_ahead
    )
    result = solve_remainder(ahead, began=began, **options)
    if result.status != "infeasible":
        return result
    seconds = min(_EXPLAINING_SECONDS, options.get("time_limit") or inf)
    why = explain_infeasibility(with_max_delay(ahead, options.get("max_delay")), seconds)
    return replace(result, warnings=(*result.warnings, why.sentences()[0]))


def solve_remainder(
    ahead: Remainder,
    *,
    notice: float | str | None = None,
    min_gain: float = 0.0,
    max_delay: float | str | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    began: float | None = None,
    **options: Any,
) -> Result:
    """Return the cheapest whole plan for what is left `ahead`.

    What the old plan does within `notice` seconds keeps its route and order. All routes and orders stay
    unless a change saves more than `min_gain`. The time limit runs from `began`, by `perf_counter`. The other
    arguments are those of `solve`.
    """
    began = perf_counter() if began is None else began
    require_callback(on_progress)
    require(min_gain, "min_gain", Real)
    if not min_gain >= 0:
        raise InputError(f"the least gain is {min_gain}; it must be 0 or more")
    request = replace(checked_request(**options), params=_PARAMS)
    ahead = with_max_delay(ahead, max_delay)
    attempt = _Attempt(
        request, *begin(ahead, request, began), read_span("--notice", notice, 0.0), min_gain, on_progress
    )
    with garbage_uncollected if request.settings.time_limit <= _SHORT_SECONDS else nullcontext():
        result = attempt.solve(ahead)
    if result.status == "infeasible" and open_positions(ahead):
        # Connections are left out, since those that cannot hold are waived next.
        deadline = perf_counter() + max(attempt.budget.left / 2, _EXPLAINING_SECONDS)
        try:
            past = past_with_a_plan(replace(ahead, connections=()), deadline)
        except TimeoutError:
            warnings = (*result.warnings, _ESTIMATE_UNSETTLED)
            return replace(
                result, status="no_plan", proven_by=None, stopped_by="time_limit", warnings=warnings
            )
        if past and past.assumed:
            note = f"the likeliest position of {in_words(list(past.assumed))} leaves no plan"
            ahead = replace(ahead, past=past, notes=(*ahead.notes, f"{note}, so another is assumed"))
            result = attempt.solve(ahead)
    if result.status == "infeasible" and (waived := attempt.connections_to_waive(ahead)):
        followed = replace(ahead.followed, what_if=ahead.followed.what_if.then(WhatIf(waived=waived)))
        rest = remainder_of(ahead.whole, followed, ahead.past)
        ahead = replace(rest, notes=ahead.notes, max_delay=ahead.max_delay)
        result = attempt.solve(ahead)
    if isinstance(plan := result.plan, Plan) and (
        violations := list(past_faults(ahead, plan, ahead.followed, ahead.now))
    ):
        raise PlanRejected("\n".join(violations))
    return result


@dataclass(frozen=True)
class _Attempt:
    """The searches of one replan, which share its budget."""

    request: Request
    budget: Budget
    statistics: Statistics
    notice: float
    min_gain: float
    on_progress: Callable[[Progress], None] | None

    def solve(self, ahead: Remainder) -> Result:
        """Search from the old plan on, and return the steadiest of the best plans."""
        search = self._search(ahead, self._graph(ahead))
        dispatching, start = Dispatching(search), None
        with self.statistics.compiling():
            old = old_runs(ahead, search.graph, ahead.followed)
        if old:
            with self.statistics.using("start"):
                # A start that has given up an old route is no plan to stand by.
                kept = old if self.notice or self.min_gain else without_long_waits(search.graph, old)
                budget = search.first_plan_budget
                start = continued(search.graph, dispatching, kept, budget.portion(budget.left / 2))
        if old and self.notice:
            search = self._under_notice(ahead, search, old, start)
            dispatching = Dispatching(search)
        if start is not None:
            search.offer(start, "start", known_feasible=True)
        supervise(search, lambda: run_strategy(search, dispatching=dispatching), self.on_progress)
        if old and search.incumbent.best is not None:
            self._steady(search, search.incumbent.best, old, start)
        return for_user(result_of_schedule(search), ahead, search.graph)

    def _steady(self, search: GraphSearch, best: Schedule, old: Schedule, start: Schedule | None) -> None:
        """Undo the changes to the old plan that save nothing, or too little."""
        incumbent, budget = search.incumbent, self.budget
        if start and self.min_gain and schedule_cost(search.graph, start) - incumbent.cost <= self.min_gain:
            incumbent.best, incumbent.found_by = start, "start"
        elif not search.interrupted and self.request.strategy != "fcfs":
            with self.statistics.collecting():
                steadying = budget.portion(2 * _STEADYING_SHARE * (budget.left + budget.used))
                incumbent.best = steadiest(search, best, old, start, steadying)

    def connections_to_waive(self, ahead: Remainder) -> tuple[tuple[str, str], ...]:
        """Return the connections that must hold, but with which the reported trains would have no plan."""
        links = ahead.connections
        if ahead.followed.reports is None or all(link.cost is not None for link in links):
            return ()
        priced = tuple(
            replace(link, cost=_BROKEN_CONNECTION) if link.cost is None else link for link in links
        )
        lenient = replace(ahead, connections=priced)
        search = self._search(lenient, self._graph(lenient), self.budget.portion(self.budget.left / 2))
        supervise(search, lambda: run_strategy(search))
        broken = broken_links(search.graph, search.incumbent.best or {}, HELD)
        pairs = zip(links, search.graph.links, strict=True)
        return tuple(
            (link.feeder, link.taker) for link, made in pairs if link.cost is None and made in broken
        )

    def _graph(self, ahead: Remainder) -> Graph:
        before = self.budget.elapsed
        with self.statistics.compiling():
            graph = graph_of(ahead)
        self.budget.hold_back(_FINISHING_FACTOR * (self.budget.elapsed - before))
        return graph

    def _search(self, ahead: Remainder, graph: Graph, budget: Budget | None = None) -> GraphSearch:
        budget = (budget or self.budget).stoppable()
        budget = budget.leaving(_STEADYING_SHARE * budget.left)
        search = GraphSearch(ahead, self.request, budget, self.statistics, graph=graph)
        if self.request.strategy != "direct":
            # The first replan of a process may have spent its whole limit on the trains' routes.
            overtime = min(search.params.first_plan.overtime, 2 * self.request.settings.time_limit)
            search.first_plan_budget = budget.with_overtime(
                overtime + max(0.0, budget.elapsed - budget.deadline)
            )
        return search

    def _under_notice(
        self, ahead: Remainder, search: GraphSearch, old: Schedule, start: Schedule | None
    ) -> GraphSearch:
        """Return the search among the plans that keep what is under notice, as far as `start` does."""
        graph, until, kept = search.graph, ahead.now + self.notice, set[int]()
        if start is not None:
            noticed, broken = under_notice(graph, old, start, until - graph.clock_origin)
            kept = old.keys() - broken
            if broken:
                noticed, _ = under_notice(
                    graph, {train: old[train] for train in kept}, start, until - graph.clock_origin
                )
            search = self._search(ahead, noticed)
        # A train whose old run is no way for it any more has left its route by itself.
        lost = [
            graph.train_ids[train]
            for train, run in old.items()
            if train not in kept and graph.clock_origin + run.times[0] < until
        ]
        if lost:
            self.statistics.warn(
                f"no plan was found that keeps the routes and orders of the next {self.notice:g} s, "
                f"so that notice is given up for {in_words(lost, most=_MOST_NAMED)}"
            )
        return search
