"""Why a problem has no plan."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from time import perf_counter
from typing import TypeVar

from ..compiler.graph.alone import run_alone
from ..compiler.graph.exactness import TOUCH
from ..compiler.graph.operations import Graph
from ..compiler.graph.schedule import holdings
from ..compiler.translate import graph_of
from ..infra_specs.clock import format_time
from ..infra_specs.displib import DisplibProblem
from ..infra_specs.errors import InputError
from ..infra_specs.problem import Problem, origin_of, with_rules
from ..infra_specs.scenario import Chain, Closure, Connection, Scenario
from ..infra_specs.text.lists import in_words
from ..plans.credit import within_cap
from .solve import is_feasible


@dataclass(frozen=True)
class Explanation:
    """Trains that cannot run together, with the `closures` and `connections` that have a part in it, in
    words.

    It is `minimal` if it is proven that none of all these can be left out. `meetings` says where the trains
    first meet when each runs as if alone. `hold_cures` is None where unknown. `max_delay` is the cap on delay
    under which all this holds. `has_entry_rule` is false for a DISPLIB problem, whose trains go by their
    numbers, from 0.
    """

    trains: tuple[str, ...]
    minimal: bool
    meetings: tuple[str, ...]
    hold_cures: bool | None
    closures: tuple[str, ...] = ()
    connections: tuple[str, ...] = ()
    max_delay: float | None = None
    has_entry_rule: bool = True

    def __str__(self) -> str:
        return "\n".join(self.sentences())

    def sentences(self) -> list[str]:
        given = (*self.closures, *self.connections)
        cannot = (
            f"Trains {in_words(self.trains)} cannot run together"
            if self.trains[1:]
            else f"Train {self.trains[0]} cannot run"
        )
        cannot += within_cap(self.max_delay)
        cannot += f", given {in_words(given)}" if given else ""
        if not self.minimal:
            cannot += "; time ran out to narrow them down"
        elif len(self.trains) + len(given) > 1:
            cannot += "; without any one of them, the rest of these can"
        elif self.has_entry_rule:
            cannot += ": its fixed entry leaves too little notice"
        else:
            cannot += ": no path keeps to the bounds on its start times"
        cure = {
            True: "--entry hold cures it: trains may then wait at their boundaries.",
            False: "--entry hold does not cure it.",
            None: "Time ran out to tell whether --entry hold cures it.",
        }
        return [f"{cannot}.", *self.meetings, *([cure[self.hold_cures]] if self.has_entry_rule else [])]


_Part = Chain | Closure | Connection
_AnyPart = TypeVar("_AnyPart")
# More would bury the answer.
_MOST_MEETINGS = 10


def explain_if_infeasible(problem: Problem, time_limit: float) -> Explanation:
    """Prove first that the problem is infeasible. Raises InputError if it is not, or that stays open."""
    deadline = perf_counter() + time_limit
    if (feasible := is_feasible(problem, time_limit / 2)) is not False:
        cause = "it has a plan" if feasible else "time ran out to tell whether it has a plan"
        raise InputError(f"{origin_of(problem)}: no infeasibility to explain: {cause}")
    return explain_infeasibility(problem, max(0.0, deadline - perf_counter()))


def explain_infeasibility(problem: Problem, time_limit: float) -> Explanation:
    """For a problem that is proven infeasible. Leaving something out never makes one less feasible."""
    if isinstance(problem, Scenario):
        return _explain_scenario(problem, time_limit)
    numbers, minimal = _narrowed_down(
        list(range(len(problem.trains))), partial(_with_trains, problem), perf_counter() + time_limit
    )
    names = tuple(map(str, numbers))
    graph = replace(graph_of(_with_trains(problem, numbers)), train_ids=names)
    meetings = _first_meetings(graph, "resource", lambda time: f"{time:.0f}")
    return Explanation(names, minimal, meetings, False, max_delay=problem.max_delay, has_entry_rule=False)


def _explain_scenario(scenario: Scenario, time_limit: float) -> Explanation:
    deadline = perf_counter() + time_limit
    held = scenario.rules.entry == "hold" or (scenario.past is not None and scenario.past.reported)
    hold_cures = False if held else is_feasible(with_rules(scenario, entry="hold"), time_limit / 3)
    parts: list[_Part] = [*sorted(scenario.chains, key=lambda chain: chain[0].ready_time), *scenario.closures]
    parts, minimal = _narrowed_down([*parts, *scenario.connections], partial(_made_of, scenario), deadline)
    core, formation_time = _made_of(scenario, parts), scenario.layout.formation_time
    return Explanation(
        tuple(train.id for train in core.trains),
        minimal,
        _first_meetings(
            graph_of(core), "circuit", lambda time: format_time(time - formation_time, scenario.clock_times)
        ),
        hold_cures,
        tuple(_closure_in_words(closure, scenario.clock_times) for closure in core.closures),
        tuple(f"the connection from {each.feeder} to {each.taker}" for each in core.connections),
        scenario.max_delay,
    )


def _narrowed_down(
    parts: list[_AnyPart], made_of: Callable[[list[_AnyPart]], Problem], deadline: float
) -> tuple[list[_AnyPart], bool]:
    """Return some of the parts that are still infeasible, and whether each of them is proven to be needed.

    This is a deletion filter (Chinneck and Dravnieks, 1991). It tries to drop long runs of parts first, so
    that a thousand trains need tens of solves.
    """
    size, minimal = len(parts), True
    while size > 1:
        size = (size + 1) // 2
        for first in reversed(range(0, len(parts), size)):
            rest = parts[:first] + parts[first + size :]
            problem, left = made_of(rest), deadline - perf_counter()
            feasible = True if not problem.trains else is_feasible(problem, left / 2) if left > 0 else None
            if feasible is False:
                parts = rest
            minimal &= feasible is not None or size > 1
    return parts, minimal


def _with_trains(problem: DisplibProblem, numbers: list[int]) -> DisplibProblem:
    place = {train: index for index, train in enumerate(numbers)}
    costs = (cost._replace(train=place[cost.train]) for cost in problem.objective if cost.train in place)
    return replace(problem, trains=tuple(problem.trains[train] for train in numbers), objective=tuple(costs))


def _made_of(scenario: Scenario, parts: list[_Part]) -> Scenario:
    trains = tuple(train for part in parts if isinstance(part, tuple) for train in part)
    names = {train.id for train in trains}
    return replace(
        scenario,
        trains=trains,
        closures=tuple(part for part in parts if isinstance(part, Closure)),
        connections=tuple(
            part for part in parts if isinstance(part, Connection) and {part.feeder, part.taker} <= names
        ),
    )


def _closure_in_words(closure: Closure, clock: bool) -> str:
    return f"the closure of {in_words(closure.places_in_words())}{closure.period_in_words(clock)}"


def _first_meetings(graph: Graph, noun: str, in_clock: Callable[[float], str]) -> tuple[str, ...]:
    """Return where pairs of trains first meet, each run alone. `noun` is what a resource is called."""
    alone = {train: run for train in range(len(graph.spans)) if (run := run_alone(graph, train))}
    spells = sorted(
        (start, end, resource, shared, train)
        for train, run in alone.items()
        for resource, start, end, shared in holdings(graph, run)
    )
    held: dict[int, list[tuple[float, bool, int]]] = {}
    found: dict[frozenset[int], str] = {}
    for start, end, resource, shared, train in spells:
        held[resource] = [spell for spell in held.get(resource, []) if spell[0] > start + TOUCH]
        for _, other_shared, other in held[resource]:
            if other != train and not (shared and other_shared) and len(found) < _MOST_MEETINGS:
                when = "from the start" if start == 0 else f"at {in_clock(graph.clock_origin + start)}"
                found.setdefault(
                    frozenset((train, other)),
                    f"Unhindered, {graph.train_ids[train]} needs {noun} {graph.resource_ids[resource]} "
                    f"{when}, while {graph.train_ids[other]} holds it.",
                )
        held[resource].append((end, shared, train))
    return tuple(found.values())
