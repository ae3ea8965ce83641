"""Says limits and costs on readings as windows, links, closed operations and charges."""

from collections.abc import Collection
from dataclasses import replace
from math import ceil, floor, inf
from typing import Any

from ..graph.exactness import OVERRUN
from ..graph.operations import Charge, Graph, Link, Operation
from ..graph.windows import earliest_starts
from .readings import Reading


class GraphEdits:
    """A copy of a graph, with the same operations, that each edit restricts or makes dearer.

    An edit never excludes a schedule that obeys it, nor charges one too much. It returns whether it has said
    all that it was asked to. Edits of routes come first, as the others look at the paths that are left.
    """

    def __init__(self, graph: Graph, with_costs: bool) -> None:
        self._graph, self._operations, self._links = graph, list(graph.operations), list(graph.links)
        self._next_item = int(graph.arrays.item.max(initial=-1)) + 1
        if not with_costs:
            self._operations = [each._replace(charges=(), price=0.0) for each in self._operations]
            self._links = [link for link in self._links if link.price == inf]

    def build(self) -> Graph:
        return replace(self._graph, operations=self._operations, links=tuple(self._links))

    def close(self, operations: Collection[int]) -> None:
        for index in operations:
            self._edit(index, latest=-inf)

    def require(self, use: Reading) -> bool:
        """Close the operations that lie on no path through one of the use's."""
        span, open_operations = self._graph.spans[use.train], self._open(use.train)
        ahead, behind = set[int](), set[int]()
        for index, operation in open_operations:
            if index in use.offsets or operation.source in behind:
                behind.add(operation.target)
        for index, operation in reversed(open_operations):
            if index in use.offsets or operation.target in ahead:
                ahead.add(operation.source)
        on_a_path = {
            index
            for index, operation in open_operations
            if index in use.offsets or operation.source in behind or operation.target in ahead
        }
        self.close(set(span) - on_a_path)
        return self.is_on_every_path(use)

    def limit(self, reading: Reading, least: float, most: float) -> bool:
        """Keep a time or a delay from `least` to `most`."""
        if not self.is_on_every_path(reading):
            return False
        if reading.kind == "delay":
            least, most = least if least > OVERRUN else -inf, most if most > -OVERRUN else -inf
        if self._graph.whole_numbers:
            least = ceil(least - OVERRUN) if abs(least) < inf else least
            most = floor(most + OVERRUN) if abs(most) < inf else most
        for index, offset in reading.offsets.items():
            old = self._operations[index]
            self._edit(
                index, earliest=max(old.earliest, least - offset), latest=min(old.latest, most - offset)
            )
        return least == -inf or not reading.may_idle

    def order(self, first: Reading, second: Reading, lag: float) -> bool:
        """Keep the `second` time at least `lag` after the `first`, which is another train's."""
        if self._graph.whole_numbers or not (self.is_on_every_path(first) and self.is_on_every_path(second)):
            return False
        lags = {index: offset + lag for index, offset in first.offsets.items()}
        least = min([*lags.values(), *second.offsets.values()], default=0.0)
        leads = {index: offset - least for index, offset in second.offsets.items()}
        lags = {index: each - least for index, each in lags.items()}
        if lags and leads:
            self._links.append(Link(first.train, lags, second.train, frozenset(), inf, leads))
        return True

    def soonest(self, time: Reading) -> float:
        """Return a value that the time cannot be below."""
        span = self._graph.spans[time.train]
        starts = dict(zip(span, earliest_starts(self._operations[span.start : span.stop]), strict=True))
        return min((starts[index] + offset for index, offset in time.offsets.items()), default=-inf)

    def charge(self, reading: Reading, rate: float) -> float | None:
        """Add `rate` times the reading to the cost, less a constant. Return that, or None if it cannot be."""
        if self._graph.whole_numbers or not (reading.kind == "use" or self.is_on_every_path(reading)):
            return None
        if reading.kind == "use":
            for index in reading.offsets:
                self._edit(index, price=self._operations[index].price + rate)
            return 0.0
        free = self.soonest(reading) if reading.kind == "time" else 0.0
        if free == -inf:
            return None
        for index, offset in reading.offsets.items():
            added = Charge(free - offset, rate, item=self._next_item)
            self._edit(index, charges=(*self._operations[index].charges, added))
        self._next_item += 1
        return rate * free

    def is_on_every_path(self, reading: Reading) -> bool:
        """Return whether each open path of the train has exactly one of the reading's operations."""
        span = self._graph.spans[reading.train]
        counts = {self._operations[span.start].source: {0}}
        for index, operation in self._open(reading.train):
            reached = {count + (index in reading.offsets) for count in counts.get(operation.source, ())}
            counts.setdefault(operation.target, set()).update(reached)
        return counts.get(self._operations[span[-1]].target, set()) <= {1}

    def _open(self, train: int) -> list[tuple[int, Operation]]:
        span = self._graph.spans[train]
        return [(index, self._operations[index]) for index in span if self._operations[index].latest > -inf]

    def _edit(self, index: int, **fields: Any) -> None:
        self._operations[index] = self._operations[index]._replace(**fields)
