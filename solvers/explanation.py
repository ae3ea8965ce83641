"""Why a scenario has no plan."""

from dataclasses import dataclass, replace
from time import perf_counter

from ..compiler.graph.alone import run_alone
from ..compiler.graph.schedule import holdings
from ..compiler.translate import graph_of
from ..infra_specs.clock import format_time
from ..infra_specs.problem import with_rules
from ..infra_specs.scenario import Scenario, Train
from .solve import is_feasible


@dataclass(frozen=True)
class Explanation:
    """Trains that cannot run together; `minimal` if it is proven that none of them can be left out.

    `meetings` says where they first meet when each runs as if alone. `hold_cures` is None where unknown.
    """

    trains: tuple[str, ...]
    minimal: bool
    meetings: tuple[str, ...]
    hold_cures: bool | None

    def sentences(self) -> list[str]:
        names = f"{', '.join(self.trains[:-1])} and {self.trains[-1]}"
        proof = (
            "without any one of them, the rest of these can"
            if self.minimal
            else "time ran out to narrow them down"
        )
        cure = {
            True: "--entry hold cures it: trains may then wait at their boundaries.",
            False: "--entry hold does not cure it.",
            None: "Time ran out to tell whether --entry hold cures it.",
        }
        return [f"Trains {names} cannot run together; {proof}.", *self.meetings, cure[self.hold_cures]]


def explain_infeasibility(scenario: Scenario, time_limit: float, solver: str = "highs") -> Explanation:
    """For a scenario that is proven infeasible. Leaving trains out never makes one less feasible."""
    deadline = perf_counter() + time_limit

    def feasible(trains: list[Train]) -> bool | None:
        left = deadline - perf_counter()
        return is_feasible(replace(scenario, trains=tuple(trains)), left / 2, solver) if left > 0 else None

    held = scenario.rules.entry == "hold"
    hold_cures = False if held else is_feasible(with_rules(scenario, entry="hold"), time_limit / 3, solver)
    # Try to drop long runs of trains first, so that a thousand trains need tens of solves.
    trains, minimal = sorted(scenario.trains, key=lambda train: train.ready_time), True
    size = len(trains)
    while size > 1:
        size = (size + 1) // 2
        for first in reversed(range(0, len(trains), size)):
            rest = trains[:first] + trains[first + size :]
            verdict = feasible(rest) if len(rest) > 1 else True
            if verdict is False:
                trains = rest
            minimal &= verdict is not None or size > 1
    meetings = _first_meetings(replace(scenario, trains=tuple(trains)))
    return Explanation(tuple(train.id for train in trains), minimal, meetings, hold_cures)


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
        held[resource] = [spell for spell in held.get(resource, []) if spell[0] > start + 1e-6]
        for _, other_shared, other in held[resource]:
            if other != train and not (shared and other_shared) and len(found) < most:
                clock = format_time(start - scenario.layout.formation_time, scenario.clock_times)
                when = "from the start" if start == graph.origin else f"at {clock}"
                found.setdefault(
                    frozenset((train, other)),
                    f"Unhindered, {graph.train_ids[train]} needs circuit {graph.resource_ids[resource]} "
                    f"{when}, while {graph.train_ids[other]} holds it.",
                )
        held[resource].append((end, shared, train))
    return tuple(found.values())
