"""Closures, as time windows: an operation that needs a closed circuit is over before, or starts after.

Each side becomes an operation of its own. So a closure couples no trains, counts in each one's cost alone,
and needs no M in the matrix.
"""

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
        for closure in scenario.closures:
            closes, opens = (seconds_since(origin, time) + shift for time in (closure.start, closure.end))
            for circuit in closure.closed_circuits(scenario.layout) if closure.start < closure.end else ():
                self._closed.setdefault(resources[circuit], []).append((closes, opens))
        self._affected: dict[int, list[Claim]] = {}

    def around(self, operations: list[Operation]) -> list[Operation]:
        """One train's operations. One that no side is left for stays, with a window that is empty."""
        if not self._closed:
            return operations
        result = []
        for operation, start in zip(operations, earliest_starts(operations), strict=True):
            # Trains of one pattern share their tuples of claims.
            claims = self._affected.get(id(operation.claims))
            if claims is None:
                claims = [claim for claim in operation.claims if claim[0] in self._closed]
                self._affected[id(operation.claims)] = claims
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
