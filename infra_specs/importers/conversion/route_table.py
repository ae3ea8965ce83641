"""A source's route table, as the blocks beyond each signal and the directions of the boundaries.

A route of the source may pass several signals, or be one of several that make up a block. So routes are
first chained, wherever one begins at the end of another, and then cut at the signals.
"""

from collections.abc import Iterable, Iterator, Mapping

from ...routing.blocks import children_first
from ..network import Arm, Direction, End, MainSignal, Stretch, TableRoute
from ..notes import Notes
from .graph import TrackGraph, arms_of, middle_of

# Of the search from one signal. Switches in a row without signals double its ways again and again.
_MOST_STEPS = 20_000
# The arms on which a train starts each piece.
Way = tuple[Arm, ...]
# A route, and how many of its pieces lie behind.
_Step = tuple[int, int]
# The piece that a train is on, and the steps of the table that it may be making there.
_State = tuple[Arm, frozenset[_Step]]
_DIRECTIONS: dict[tuple[bool, bool], Direction] = {
    (True, True): "both",
    (True, False): "in",
    (False, True): "out",
}


def keep_route_table(
    graph: TrackGraph,
    signals: Mapping[Arm, MainSignal],
    circuits: Mapping[Stretch, str],
    boundaries: list[End],
    keep_unused: bool,
    notes: Notes,
) -> tuple[dict[Arm, list[Way]], list[End]]:
    """The blocks beyond each signal, and the boundaries with the directions in which the table uses them."""
    for route in graph.network.routes:
        if not route.runs:
            notes.add(
                "suspect", "routes that do not lead from their entry to their exit, left out", route.label
            )
    table = _Table(graph)
    reached = children_first((state for end in graph.ends for state in table.starts([end])), table.following)
    if not any(graph.far_end(arm) in graph.ends for arm, _ in reached):
        what = "a route table that takes no train from one end of the network to another, left out"
        notes.add("suspect", what, f"{len(graph.network.routes)} routes")
        return {}, boundaries

    blocks: dict[Arm, list[Way]] = {}
    for arm, signal in signals.items():
        if arm in graph.ends:
            continue
        if (ways := table.blocks(graph.onward(arm), signals, circuits)) is None:
            notes.add(
                "suspect", "signals with too many ways to list, left without a route table", signal.label
            )
            continue
        blocks[arm] = ways
        if not ways:
            notes.add("assumed", "no train passes a signal from which the table has no route", signal.label)
    kept = []
    for end in boundaries:
        direction = _DIRECTIONS.get((table.uses(end.arm), table.uses(graph.far_end(end.arm))))
        if direction is None and not keep_unused:
            notes.add("left out", "boundaries that no route of the table uses", end.label)
        else:
            kept.append(end._replace(direction=direction or end.direction))
            if direction in ("in", "out"):
                notes.add("assumed", f"boundaries that the table uses one way only: {direction}", end.label)
    for place in sorted(_looser_than_the_table(graph, table, blocks, kept)):
        label = signals[place].label if place in blocks else graph.ends[place].label
        what = "signals and entries beyond which more ways are open than the route table has for some trains"
        notes.add("suspect", what, label)
    return blocks, kept


class _Table:
    def __init__(self, graph: TrackGraph) -> None:
        self._graph = graph
        routes = [route for route in graph.network.routes if route.runs]
        self._ways = [tuple(self._arms(route)) for route in routes]
        self._exits = [_ahead(*route.runs[-1]) for route in routes]
        self._beginning_at: dict[Arm, list[int]] = {}
        for index, route in enumerate(routes):
            self._beginning_at.setdefault(route.runs[0][0], []).append(index)
        self._steps_on: dict[Arm, set[_Step]] = {}
        for index, way in enumerate(self._ways):
            for behind, arm in enumerate(way):
                self._steps_on.setdefault(arm, set()).add((index, behind))
        self._outside = self._beyond_the_table()

    def uses(self, arm: Arm) -> bool:
        return arm in self._steps_on or arm in self._outside

    def starts(self, arms: Iterable[Arm]) -> list[_State]:
        return [(arm, frozenset(self._steps_on.get(arm, ()))) for arm in arms if self.uses(arm)]

    def following(self, state: _State) -> list[_State]:
        arm, steps = state
        onward = self._graph.onward(self._graph.far_end(arm))
        if arm in self._outside or not self._outside.isdisjoint(onward):
            return self.starts(onward)
        ahead = set(children_first(((route, behind + 1) for route, behind in steps), self._chained))
        return [(to, on) for to in onward if (on := frozenset(ahead & self._steps_on.get(to, set())))]

    def blocks(
        self, first: list[Arm], signals: Mapping[Arm, MainSignal], circuits: Mapping[Stretch, str]
    ) -> list[Way] | None:
        """The ways up to the next signal or end that enter no circuit twice; None if they are too many."""
        graph, found = self._graph, list[Way]()
        pending: list[tuple[_State, Way, tuple[str, ...]]] = [(state, (), ()) for state in self.starts(first)]
        for _ in range(_MOST_STEPS):
            if not pending:
                return sorted(found)
            state, way, entered = pending.pop()
            arm, reached = state[0], graph.far_end(state[0])
            circuit = circuits[graph.piece(arm)]
            if arm in way or reached in way or circuit in entered[:-1]:
                continue
            way, entered = (*way, arm), entered if circuit in entered else (*entered, circuit)
            if reached in signals or reached in graph.ends:
                found.append(way)
            else:
                pending += [(following, way, entered) for following in self.following(state)]
        return None

    def _chained(self, step: _Step) -> list[_Step]:
        route, behind = step
        is_over = behind == len(self._ways[route])
        return [(other, 0) for other in self._beginning_at.get(self._exits[route], ())] if is_over else []

    def _arms(self, route: TableRoute) -> Iterator[Arm]:
        """A piece goes with its middle, for a detector may have been moved a little."""
        for start, length in route.runs:
            stretch = Stretch(start.rail, *sorted((start.at, _ahead(start, length).at)))
            for piece in self._graph.pieces_under(stretch)[:: 1 if start.up else -1]:
                if stretch.begin <= middle_of(piece).at < stretch.end:
                    yield arms_of(piece)[not start.up]

    def _beyond_the_table(self) -> set[Arm]:
        """The plain track between an open end, where no route can begin or end, and the routes."""
        graph, outside = self._graph, set[Arm]()
        for end in graph.ends.values():
            outward = [arm for _, arm in graph.along(end.arm)] if end.kind == "open" else []
            for way in (outward, [graph.far_end(arm) for arm in outward]):
                outside.update(way[: next((at for at, arm in enumerate(way) if arm in self._steps_on), 0)])
        return outside


def _ahead(start: Arm, distance: int) -> Arm:
    return start._replace(at=start.at + (distance if start.up else -distance))


def _looser_than_the_table(
    graph: TrackGraph, table: _Table, blocks: Mapping[Arm, list[Way]], boundaries: list[End]
) -> set[Arm]:
    """A layout forgets at a signal which route a train is on, and has no table before the first signal."""
    exits = [graph.far_end(end.arm) for end in boundaries if end.direction != "in"]
    # Moves work both ways, so the search for what leads to an exit runs from the exits.
    inward = children_first(map(graph.far_end, exits), lambda arm: graph.onward(graph.far_end(arm)))
    to_an_exit = set(map(graph.far_end, inward))
    loose: set[Arm] = set()

    def following(item: tuple[_State, Arm, Way]) -> Iterator[tuple[_State, Arm, Way]]:
        state, place, way = item
        if (reached := graph.far_end(state[0])) in blocks:
            place, way = reached, ()
        if place in blocks:
            open_ = {block[len(way)] for block in blocks[place] if block[: len(way)] == way != block}
        else:
            open_ = set(graph.onward(reached))
        allowed = [other for other in table.following(state) if other[0] in open_]
        if (open_ & to_an_exit) - {arm for arm, _ in allowed}:
            loose.add(place)
        return ((other, place, (*way, other[0]) if place in blocks else ()) for other in allowed)

    entries = [end.arm for end in boundaries if end.direction != "out"]
    roots: list[tuple[_State, Arm, Way]] = [(state, state[0], ()) for state in table.starts(entries)]
    children_first(roots, following)
    return loose
