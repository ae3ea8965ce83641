"""RailJSON routes, followed from their entry over the switches to their exit."""

from collections.abc import Iterable, Sequence
from typing import Any

from pydantic import ValidationError

from ..network import Arm, Rail, SourceName, Spot, TableRoute, tidy
from .schema import Route


class RouteTracer:
    """`waypoints` are keyed by type and id."""

    def __init__(self, rails: Sequence[Rail]) -> None:
        self._rails = rails
        self._moves: dict[Arm, list[tuple[str, str, Arm]]] = {}
        self.waypoints: dict[tuple[str, str], Spot] = {}

    def add_moves(self, switch: str, position: str, moves: Iterable[tuple[Arm, Arm]]) -> None:
        for one, other in moves:
            self._moves.setdefault(one, []).append((switch, position, other))
            self._moves.setdefault(other, []).append((switch, position, one))

    def trace(self, number: int, data: Any) -> TableRoute:
        try:
            route = Route.model_validate(data)
        except ValidationError:
            return TableRoute(SourceName(f"route {number} of the list", ""))
        return TableRoute(SourceName(tidy(route.id), ""), self._runs(route))

    def _runs(self, route: Route) -> tuple[tuple[Arm, int], ...]:
        entry, exit_ = (
            self.waypoints.get((end.type, end.id)) for end in (route.entry_point, route.exit_point)
        )
        if entry is None or exit_ is None:
            return ()
        arm, runs = Arm(*entry, route.entry_point_direction == "START_TO_STOP"), dict[Arm, int]()
        while arm not in runs:
            to_exit = exit_.at - arm.at if arm.up else arm.at - exit_.at
            # A route that ends where it begins goes once round a ring.
            if exit_.rail == arm.rail and to_exit >= (0 if runs else 1):
                return (*runs.items(), (arm, to_exit))
            end = self._rails[arm.rail].length if arm.up else 0
            runs[arm] = abs(end - arm.at)
            ways = {
                beyond
                for switch, position, beyond in self._moves.get(Arm(arm.rail, end, not arm.up), ())
                if route.switches_directions.get(switch, position) == position
            }
            if len(ways) != 1:
                break
            (arm,) = ways
        return ()
