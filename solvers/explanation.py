"""Why a scenario has no plan."""

from dataclasses import dataclass, replace
from time import perf_counter

from ..compiler.graph.alone import run_alone
from ..compiler.graph.exactness import TOUCH
from ..compiler.graph.schedule import holdings
from ..compiler.translate import graph_of
from ..infra_specs.clock import format_time
from ..infra_specs.errors import InputError
from ..infra_specs.problem import origin_of, with_rules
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
    under which all this holds.
    """

    trains: tuple[str, ...]
    minimal: bool
    meetings: tuple[str, ...]
    hold_cures: bool | None
    closures: tuple[str, ...] = ()
    connections: tuple[str, ...] = ()
    max_delay: float | None = None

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
        else:
            cannot += ": its fixed entry leaves too little notice"
        cure = {
            True: "--entry hold cures it: trains may then wait at their boundaries.",
            False: "--entry hold does not cure it.",
            None: "Time ran out to tell whether --entry hold cures it.",
        }
        return [f"{cannot}.", *self.meetings, cure[self.hold_cures]]


_Part = Chain | Closure | Connection


def explain_if_infeasible(scenario: Scenario, time_limit: float) -> Explanation:
    """Prove first that the scenario is infeasible. Raises InputError if it is not, or that stays open."""
    deadline = perf_counter() + time_limit
    if (feasible := is_feasible(scenario, time_limit / 2)) is not False:
        cause = "it has a plan" if feasible else "time ran out to tell whether it has a plan"
        raise InputError(f"{origin_of(scenario)}: no infeasibility to explain: {cause}")
    return explain_infeasibility(scenario, max(0.0, deadline - perf_counter()))


def explain_infeasibility(scenario: Scenario, time_limit: float, solver: str = "highs") -> Explanation:
    """For a scenario that is proven infeasible. Leaving something out never makes one less feasible."""
    deadline = perf_counter() + time_limit

    def feasible(parts: list[_Part]) -> bool | None:
        rest, left = _made_of(scenario, parts), deadline - perf_counter()
        return True if not rest.trains else is_feasible(rest, left / 2, solver) if left > 0 else None

    held = scenario.rules.entry == "hold" or (scenario.past is not None and scenario.past.reported)
    hold_cures = False if held else is_feasible(with_rules(scenario, entry="hold"), time_limit / 3, solver)
    parts: list[_Part] = [*sorted(scenario.chains, key=lambda chain: chain[0].ready_time), *scenario.closures]
    parts += scenario.connections
    # Try to drop long runs first, so that a thousand trains need tens of solves.
    size, minimal = len(parts), True
    while size > 1:
        size = (size + 1) // 2
        for first in reversed(range(0, len(parts), size)):
            rest = parts[:first] + parts[first + size :]
            verdict = feasible(rest)
            if verdict is False:
                parts = rest
            minimal &= verdict is not None or size > 1
    core = _made_of(scenario, parts)
    return Explanation(
        tuple(train.id for train in core.trains),
        minimal,
        _first_meetings(core),
        hold_cures,
        tuple(_closure_in_words(closure, scenario.clock_times) for closure in core.closures),
        tuple(f"the connection from {each.feeder} to {each.taker}" for each in core.connections),
        scenario.max_delay,
    )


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


def _first_meetings(scenario: Scenario, most: int = 10) -> tuple[str, ...]:
    graph = graph_of(scenario)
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
            if other != train and not (shared and other_shared) and len(found) < most:
                locked = graph.clock_origin + start - scenario.layout.formation_time
                clock = format_time(locked, scenario.clock_times)
                when = "from the start" if start == 0 else f"at {clock}"
                found.setdefault(
                    frozenset((train, other)),
                    f"Unhindered, {graph.train_ids[train]} needs circuit {graph.resource_ids[resource]} "
                    f"{when}, while {graph.train_ids[other]} holds it.",
                )
        held[resource].append((end, shared, train))
    return tuple(found.values())
