"""Closures, as time windows: an operation that needs a closed circuit is over before, or starts after.

Each side becomes an operation of its own. So a closure couples no trains, counts in each one's cost alone,
and needs no M in the matrix.
"""

from collections.abc import Iterable
from itertools import repeat
from math import inf
from typing import NamedTuple

from ....infra_specs.clock import seconds_since
from ....infra_specs.scenario import Scenario
from ..exactness import OVERRUN
from ..operations import Claim, Operation
from ..windows import earliest_starts


class _Side(NamedTuple):
    earliest: float
    latest: float
    latest_end: float

    def within(self, other: "_Side") -> bool:
        return (
            self.earliest >= other.earliest
            and self.latest <= other.latest
            and self.latest_end <= other.latest_end
        )


class ClosedTimes:
    def __init__(self, scenario: Scenario, resources: dict[str, int], origin: int) -> None:
        # Closures move later by the formation time, as all claims do.
        shift = scenario.layout.formation_time
        self._closed: dict[int, list[tuple[float, float]]] = {}
        now = scenario.past.now if scenario.past else -inf
        for closure in scenario.closures:
            closes, opens = (seconds_since(origin, time) + shift for time in (closure.start, closure.end))
            for circuit in (
                closure.closed_circuits(scenario.layout) if max(now, closure.start) < closure.end else ()
            ):
                self._closed.setdefault(resources[circuit], []).append((closes, opens))
        self.resources = self._closed.keys()
        # By the id of a tuple of claims, which is kept so that no other gets its id.
        self._affected: dict[int, tuple[tuple[Claim, ...], list[Claim]]] = {}

    def met_by(self, operation: Operation) -> frozenset[int]:
        """Return the resources of an operation, which is under way, that close before it can free them."""
        start = operation.earliest
        end = max(start + operation.duration, operation.earliest_end)
        return frozenset(
            resource
            for resource, after_start, after_end, _ in operation.claims
            for closes, _ in self._closed.get(resource, ())
            if closes + OVERRUN < min(start + after_start, end + after_end)
        )

    def around(
        self, operations: list[Operation], exempt: Iterable[frozenset[int]] | None = None
    ) -> list[Operation]:
        """One train's operations. One that no side is left for stays, with a window that is empty.

        `exempt` has for each operation the resources on which a closure waits for it.
        """
        if not self._closed:
            return operations
        result = []
        starts = earliest_starts(operations)
        for operation, start, spared in zip(
            operations, starts, exempt or repeat(frozenset[int]()), strict=False
        ):
            # Trains of one pattern share their tuples of claims.
            if id(operation.claims) not in self._affected:
                claims = [claim for claim in operation.claims if claim[0] in self._closed]
                self._affected[id(operation.claims)] = operation.claims, claims
            claims = [claim for claim in self._affected[id(operation.claims)][1] if claim[0] not in spared]
            if not claims:
                result.append(operation)
                continue
            sides = self._sides(operation, claims, start) or [_Side(operation.earliest, -inf, inf)]
            result += [operation._replace(**side._asdict()) for side in sides]
        return result

    def _sides(self, operation: Operation, claims: list[Claim], reached: float) -> list[_Side]:
        def is_open(side: _Side) -> bool:
            end = max(side.earliest + operation.duration, operation.earliest_end)
            return (
                side.earliest < inf
                and side.earliest <= side.latest + OVERRUN
                and end <= side.latest_end + OVERRUN
            )

        # An operation that runs no track is a start train's, which has always held its circuits.
        always_held = not operation.courses
        sides = [_Side(reached, operation.latest, operation.latest_end)]
        for resource, after_start, after_end, _ in claims:
            for closes, opens in self._closed[resource]:
                options = []
                for earliest, latest, latest_end in sides:
                    options.append(_Side(earliest, min(latest, closes - after_start), latest_end))
                    options.append(_Side(earliest, latest, min(latest_end, closes - after_end)))
                    options += [] if always_held else [_Side(max(earliest, opens), latest, latest_end)]
                options = list(dict.fromkeys(filter(is_open, options)))
                sides = [
                    side
                    for side in options
                    if not any(side.within(other) for other in options if other != side)
                ]
        return sides
