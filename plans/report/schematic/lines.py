"""Arranges spans as level lines, joined by ramps at the switches."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from math import cos, pi, sin
from typing import NamedTuple, TypeAlias

from ....infra_specs.layout import Layout
from .chains import Chain, ChainEnd, Component, Node
from .ordering import Between, Gap, cheapest_order, spread
from .spans import Span, spans_of

Point: TypeAlias = tuple[float, float]
Move: TypeAlias = tuple[ChainEnd, ChainEnd]

RAMP = 1.0
_LONGEST_CROSSOVER = 400.0
_CROSSING_COST = 10.0
_RAMP_SHAPE = ((1.0, 1.0),)
_TURN_SHAPE = tuple((0.6 * (1 - cos(step * pi / 12)), sin(step * pi / 12)) for step in range(1, 7))


class Arrangement(NamedTuple):
    """Each chain's course from its first node to its last, and the least width of each of its pieces."""

    courses: dict[Chain, list[Point]]
    widths: dict[Chain, list[float]]
    cost: float


class _Ramp(NamedTuple):
    one: int
    other: int
    left: float
    right: float


def arrange(layout: Layout, network: Component) -> Arrangement:
    """A layout does not say which leg of a switch is straight: try a few readings, and keep the neatest."""
    spans = spans_of(network)
    tried: list[dict[Node, Move]] = []
    for straightness in _READINGS:
        straight = {node: max(moves, key=straightness) for node, moves in network.moves.items() if moves}
        if straight not in tried:
            tried.append(straight)
    return min(
        (_Lines(layout, network, spans, each).arrange() for each in tried), key=lambda found: found.cost
    )


def _name_width(name: str) -> float:
    return 0.28 * min(len(name), 20)


def _speed(move: Move) -> float:
    return min(end.track.speed for end in move)


_READINGS: tuple[Callable[[Move], tuple[float, ...]], ...] = (
    lambda move: (_speed(move),),
    lambda move: (_speed(move), sum(end.chain.length for end in move)),
    lambda move: (sum(end.chain.length for end in move),),
)


class _Lines:
    """Spans that continue straight through their nodes form a line; a crossover belongs to none."""

    def __init__(
        self, layout: Layout, network: Component, spans: dict[Chain, list[Span]], straight: dict[Node, Move]
    ) -> None:
        self.network, self.spans_of = network, spans
        self.spans = [span for parts in spans.values() for span in parts]
        self.at: dict[Node, list[Span]] = {}
        for span in self.spans:
            self.at.setdefault(span.left, []).append(span)
            self.at.setdefault(span.right, []).append(span)
        self.platform_names = {platform.circuit: platform.id for platform in layout.platforms.values()}
        self.end_names: dict[Node, str] = {each.node: each.id for each in layout.boundaries.values()}
        self.signalled = {signal.track for signal in layout.signals.values()}
        self.line: dict[Node | Span, int] = {}
        self.count = 0
        self._join(straight)

    def _span(self, end: ChainEnd) -> Span:
        return self.spans_of[end.chain][-1 if end.last else 0]

    def _is_short(self, span: Span) -> bool:
        tracks = [piece.track for piece in span.chain.pieces]
        plain = not any(track.circuit in self.platform_names for track in tracks)
        plain = plain and not any(track.id in self.signalled for track in tracks)
        between_switches = min(len(self.at[span.left]), len(self.at[span.right])) > 2
        return plain and between_switches and span.chain.length <= _LONGEST_CROSSOVER

    def _join(self, straight: dict[Node, Move]) -> None:
        following: dict[Span, Span] = {}
        for node, move in straight.items():
            first, second = sorted(map(self._span, move), key=lambda span: span.left == node)
            if first.right == node == second.left:
                following[first] = second
        continued = set(following.values())
        for span in self.spans:
            if span in continued:
                continue
            run = [span]
            while run[-1] in following:
                run.append(following[run[-1]])
            inner = [part.right for part in run[:-1]]
            # A short run over nothing but diamonds is a crossover, or one arm of a scissors crossover.
            if all(map(self._is_short, run)) and all(len(self.at[node]) == 4 for node in inner):
                continue
            tips = [node for node in (run[0].left, run[-1].right) if len(self.at[node]) == 1]
            self._add_line([*run, *inner, *tips])
        for node in self.at:
            if node not in self.line:
                self._add_line([node])
        for span in self.spans:
            if span not in self.line and self.line[span.left] == self.line[span.right]:
                self._add_line([span])

    def _add_line(self, members: list[Node | Span]) -> None:
        self.line.update(dict.fromkeys(members, self.count))
        self.count += 1

    def _ramps_at(self, span: Span, node: Node) -> bool:
        return span in self.line and self.line[span] != self.line[node]

    def _widths(self, chain: Chain) -> list[float]:
        """Long tracks are drawn longer, but far from to scale."""
        widths = [min(max((piece.track.length / 120) ** 0.4, 0.6), 2.6) for piece in chain.pieces]
        for index, piece in enumerate(chain.pieces):
            if piece.track.circuit in self.platform_names and piece.track.length >= 100:
                widths[index] = max(3.6, 1.6 + _name_width(self.platform_names[piece.track.circuit]))
            elif piece.track.id in self.signalled:
                widths[index] = max(widths[index], 1.4)
        if self.spans_of[chain][0] not in self.line:
            return [RAMP * width / sum(widths) for width in widths]
        for end in (ChainEnd(chain, False), ChainEnd(chain, True)):
            if self._ramps_at(self._span(end), end.node):
                index = -1 if end.last else 0
                widths[index] += RAMP if widths[index] > 0.9 else RAMP - 0.4
        return widths

    def arrange(self) -> Arrangement:
        widths = {chain: self._widths(chain) for chain in self.spans_of}
        x = self._columns(widths)
        ramps = list(self._ramps(x))
        flat, whole = self._extents(x)
        neighbours: list[list[int]] = [[] for _ in range(self.count)]
        for ramp in ramps:
            neighbours[ramp.one].append(ramp.other)
            neighbours[ramp.other].append(ramp.one)
        beside = _overlapping(whole)
        wishes = [*_crossings(ramps, flat, beside), *self._pass_throughs()]
        order, cost = cheapest_order(neighbours, wishes)
        rank = {line: position for position, line in enumerate(order)}
        gaps = [Gap(low, high, 1, 0) for low in order for high in beside[low] if rank[low] < rank[high]]
        for ramp in ramps:
            low, high = sorted((ramp.one, ramp.other), key=rank.__getitem__)
            gaps.append(Gap(low, high, 1, 1))
        y = spread(self.count, gaps)
        cost += sum(abs(y[ramp.one] - y[ramp.other]) for ramp in ramps) + max(y)
        cost -= sum(min(wish.cost, 0) for wish in wishes)
        self._align_ends(x, y, whole)
        courses = {
            chain: [point for span in spans for point in self._course(span, x, y)]
            for chain, spans in self.spans_of.items()
        }
        return Arrangement(courses, widths, cost)

    def _columns(self, widths: dict[Chain, list[float]]) -> dict[Node, float]:
        least = {span: sum(widths[span.chain]) for span in self.spans}
        for chain, parts in self.spans_of.items():
            if len(parts) > 1:
                least.update(dict.fromkeys(parts, max(sum(widths[chain]) / 2 / (len(parts) - 1), 3 * RAMP)))
        for span in self.spans:
            # The tracks beside a U-turn's arm leave it room, so that it fits inside a triangle.
            arms = [
                least[other] + 2 * RAMP
                for other in (*self.at[span.left], *self.at[span.right])
                if len(self.spans_of[other.chain]) == 2
                and (other.left == span.left or other.right == span.right)
            ]
            if len(self.spans_of[span.chain]) == 1:
                least[span] = max([least[span], *arms])
        index = {node: position for position, node in enumerate(self.at)}
        gaps = []
        for span in self.spans:
            ramps = self._ramps_at(span, span.left) + self._ramps_at(span, span.right)
            pull = 1 if span in self.line else 8
            gaps.append(Gap(index[span.left], index[span.right], max(least[span], ramps * RAMP), pull))
        return dict(zip(index, spread(len(index), gaps), strict=True))

    def _ramps(self, x: dict[Node, float]) -> Iterator[_Ramp]:
        for span in self.spans:
            left, right = x[span.left], x[span.right]
            if span not in self.line:
                yield _Ramp(self.line[span.left], self.line[span.right], left, right)
            if self._ramps_at(span, span.left):
                yield _Ramp(self.line[span.left], self.line[span], left, left + RAMP)
            if self._ramps_at(span, span.right):
                yield _Ramp(self.line[span], self.line[span.right], right - RAMP, right)

    def _extents(self, x: dict[Node, float]) -> tuple[list[Point], list[Point]]:
        """From where to where each line is level, and the same with its ramps and the name at its end."""
        flat: list[list[float]] = [[] for _ in range(self.count)]
        whole: list[list[float]] = [[] for _ in range(self.count)]
        for node, spans in self.at.items():
            flat[self.line[node]].append(x[node])
            room = 0.0 if len(spans) > 1 else 1.0 + _name_width(self.end_names.get(node, ""))
            room *= -1 if spans[0].left == node else 1
            whole[self.line[node]].append(x[node] + room)
            for span in spans:
                if self._ramps_at(span, node):
                    flat[self.line[span]].append(x[node] + (RAMP if span.left == node else -RAMP))
                    whole[self.line[span]].append(x[node])
        return [(min(xs), max(xs)) for xs in flat], [(min(xs), max(xs)) for xs in whole]

    def _pass_throughs(self) -> Iterator[Between]:
        """What crosses a line comes out on its other side, and a U-turn's tip lies between its arms."""
        for node, spans in self.at.items():
            pairs = [(self._span(one), self._span(other)) for one, other in self.network.moves.get(node, ())]
            for pair in pairs if node in self.network.moves else pairwise(spans):
                one, other = (
                    self.line.get(span, self.line[span.left if span.right == node else span.right])
                    for span in pair
                )
                if len({one, self.line[node], other}) == 3:
                    yield Between(one, self.line[node], other, -_CROSSING_COST)

    def _align_ends(self, x: dict[Node, float], y: list[float], whole: list[Point]) -> None:
        """Draws out to the margin the lines that end near it with nothing in their way."""
        width = max(x.values())
        for node, spans in self.at.items():
            if len(spans) == 1:
                margin = 0.0 if spans[0].left == node else width
                low, high = sorted((x[node], margin))
                own = self.line[node]
                others = (extent for line, extent in enumerate(whole) if line != own and y[line] == y[own])
                near = high - low <= min(x[spans[0].right] - x[spans[0].left], 8)
                if near and not any(left < high and low < right for left, right in others):
                    x[node] = margin

    def _course(self, span: Span, x: dict[Node, float], y: list[float]) -> list[Point]:
        ends = []
        for node, inward in ((span.left, RAMP), (span.right, -RAMP)):
            level = y[self.line[node]]
            ends.append([(x[node], level)])
            if self._ramps_at(span, node):
                rise = y[self.line[span]] - level
                shape = _RAMP_SHAPE if node in self.network.moves else _TURN_SHAPE
                ends[-1] += [(x[node] + inward * along, level + rise * up) for along, up in shape]
        points = ends[0] + ends[1][::-1]
        return points if span.rightward else points[::-1]


def _overlapping(extents: list[Point]) -> list[set[int]]:
    beside: list[set[int]] = [set() for _ in extents]
    open_lines: list[int] = []
    for line in sorted(range(len(extents)), key=extents.__getitem__):
        open_lines = [other for other in open_lines if extents[other][1] >= extents[line][0] - 1e-6]
        for other in open_lines:
            beside[line].add(other)
            beside[other].add(line)
        open_lines.append(line)
    return beside


def _crossings(ramps: list[_Ramp], flat: list[Point], beside: list[set[int]]) -> Iterator[Between]:
    """A line between a ramp's two ends is crossed by it, or elsewhere at least makes it longer."""
    for ramp in ramps:
        for line in sorted(beside[ramp.one] & beside[ramp.other]):
            crossed = flat[line][0] < ramp.right + 0.1 and ramp.left - 0.1 < flat[line][1]
            yield Between(ramp.one, line, ramp.other, _CROSSING_COST if crossed else 0.25)
