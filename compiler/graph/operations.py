"""The operation graph: what scenarios and DISPLIB problems both become.

Each train has an acyclic graph whose arcs are operations. An operation starts at its source node, lasts at
least its duration, and ends when the train's next one starts: a train may wait at every node.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, chain
from math import floor, inf
from typing import NamedTuple, TypeAlias

import numpy as np

from ..matrix.model import Flags, Floats, Ints
from .exactness import DIGITS, TICK

# (resource, after_start, after_end, shared): the resource is held from the operation's start until
# min(start + after_start, end + after_end). Two shared claims do not conflict. Since all of an operation's
# claims begin together, two operations have one order on all their common resources.
# A plain tuple, because graphs hold hundreds of thousands.
Claim: TypeAlias = tuple[int, float, float, bool]
# In a scenario: a train's place in its chain, and the index of one of its stops.
Call: TypeAlias = tuple[int, int]


class Charge(NamedTuple):
    """Costs rate · max(0, start - threshold), and the increment once start ≥ threshold.

    Each path of a train has exactly one of its charges with the same `item`, if that is 0 or more.
    """

    threshold: float
    rate: float
    increment: float = 0.0
    item: int = -1


class Entry(NamedTuple):
    """The head enters a circuit, to run these tracks of it, `offset` seconds after its operation starts.

    `member` is the train's place in its chain.
    """

    circuit: str
    tracks: tuple[str, ...]
    offset: float
    member: int


class Course(NamedTuple):
    """Entries in a row, as columns: a graph has very many, and only a plan needs them one by one."""

    circuits: tuple[str, ...]
    tracks: tuple[tuple[str, ...], ...]
    offsets: tuple[float, ...]
    member: int
    opens_block: bool


class Operation(NamedTuple):
    """`earliest` and `latest` bound the start, and `earliest_end` and `latest_end` the end. To take it costs
    `price`.

    `way` is the ids of the tracks that are run, or the index of a DISPLIB operation. The last three fields
    tell a scenario's plan what happens in it: the circuits entered, the arrivals at stops, each so long after
    the start, and the stop from which it departs as it ends.
    """

    source: int
    target: int
    duration: float
    claims: tuple[Claim, ...]
    way: tuple[str, ...] | int
    earliest: float = -inf
    latest: float = inf
    earliest_end: float = -inf
    charges: tuple[Charge, ...] = ()
    latest_end: float = inf
    price: float = 0.0
    courses: tuple[Course, ...] = ()
    arrivals: tuple[tuple[Call, float], ...] = ()
    departure: Call | None = None

    @property
    def entries(self) -> list[Entry]:
        return [
            Entry(*entry, course.member)
            for course in self.courses
            for entry in zip(course.circuits, course.tracks, course.offsets, strict=False)
        ]


class Link(NamedTuple):
    """The `taker` ends its one operation of `waiting` no earlier than the `feeder` starts its one of `lags`,
    plus that lag. Otherwise the link is broken, at `price`.

    A link that must hold may have `leads` in place of `waiting`: it is then the start of the taker's one
    operation of those, plus that lead, which comes no earlier. No lag or lead is negative.
    """

    feeder: int
    lags: Mapping[int, float]
    taker: int
    waiting: frozenset[int]
    price: float
    leads: Mapping[int, float] = {}


@dataclass(frozen=True, eq=False)
class Graph:
    """Nodes and operations are numbered train by train, in topological order, operations by source.

    A train's last operation is its exit, and lies on all its paths.

    Every time, here and in schedules, counts from `clock_origin` on the problem's own clock, and nothing
    starts before 0. `exactness.py` says why, and how exact the times are.

    With `whole_numbers`, every time and cost of a plan is whole, and a schedule's times count as their
    floors. With `lists_events`, a resource passes on only later in a list of events, so two trains cannot
    swap places at one instant. Adding a `tick` to every hand-over says just that: the order of a schedule's
    times is then the list's. DISPLIB has both.

    Where a cap on delay has left out plans of the problem, each of those costs at least `cost_beyond_cap`.
    """

    name: str
    train_ids: tuple[str, ...]
    resource_ids: tuple[str, ...]
    operations: list[Operation]
    spans: list[range]
    clock_origin: int
    links: tuple[Link, ...] = ()
    whole_numbers: bool = False
    lists_events: bool = False
    cost_beyond_cap: float = inf

    @cached_property
    def tick(self) -> float:
        return TICK if self.lists_events else 0.0

    @property
    def node_count(self) -> int:
        return self.operations[-1].target + 1 if self.operations else 0

    @cached_property
    def first_leaving(self) -> list[int]:
        """The operations that leave node n are those from first_leaving[n] up to first_leaving[n + 1]."""
        first = [len(self.operations)] * (self.node_count + 1)
        for index in reversed(range(len(self.operations))):
            first[self.operations[index].source] = index
        for span in self.spans:
            first[self.operations[span[-1]].target] = span.stop
        return first

    def leaving(self, node: int) -> range:
        return range(self.first_leaving[node], self.first_leaving[node + 1])

    def charge(self, operation: Operation, start: float) -> float:
        time = floor(start) if self.whole_numbers else start
        cost = operation.price
        for threshold, rate, increment, _ in operation.charges:
            if time >= threshold:
                # To the nanosecond, so that a train which is on time costs just nothing.
                cost += rate * round(time - threshold, DIGITS) + increment
        return cost

    @cached_property
    def arrays(self) -> "GraphArrays":
        return GraphArrays(self)


class GraphArrays:
    """The graph as columns, for building matrices without a Python loop."""

    def __init__(self, graph: Graph) -> None:
        operations = graph.operations
        self.train: Ints = np.repeat(np.arange(len(graph.spans)), [len(span) for span in graph.spans])
        self.source: Ints = np.array([operation.source for operation in operations], np.int64)
        self.target: Ints = np.array([operation.target for operation in operations], np.int64)
        self.duration: Floats = np.array([operation.duration for operation in operations], np.float64)
        self.earliest_end: Floats = np.array([operation.earliest_end for operation in operations], np.float64)
        self.latest_end: Floats = np.array([operation.latest_end for operation in operations], np.float64)
        self.price: Floats = np.array([operation.price for operation in operations], np.float64)
        self.is_exit: Flags = np.zeros(len(operations), np.bool_)
        self.is_exit[[span[-1] for span in graph.spans]] = True

        depth = [0] * graph.node_count
        for operation in operations:
            if depth[operation.target] <= depth[operation.source]:
                depth[operation.target] = depth[operation.source] + 1
        self.depth: Ints = np.array(depth, np.int64)

        self.claim_count: Ints = np.array([len(operation.claims) for operation in operations], np.int64)
        # Trains that run alike share their tuples of claims, and so their rows of the table.
        distinct = {id(operation.claims): operation.claims for operation in operations}
        first = dict(zip(distinct, accumulate(map(len, distinct.values()), initial=0), strict=False))
        self.first_claim: Ints = np.array([first[id(operation.claims)] for operation in operations], np.int64)
        claims = _table(list(distinct.values()), 4)
        self.resource: Ints = claims[0].astype(np.int64)
        self.after_start: Floats = claims[1]
        self.after_end: Floats = claims[2]
        self.shared: Flags = claims[3] > 0

        self.charge_count: Ints = np.array([len(operation.charges) for operation in operations], np.int64)
        self.first_charge: Ints = np.cumsum(self.charge_count) - self.charge_count
        self.threshold, self.rate, self.increment, item = _table(
            [operation.charges for operation in operations], 4
        )
        self.item: Ints = item.astype(np.int64)


def _table(groups: list[tuple[Claim, ...]] | list[tuple[Charge, ...]], width: int) -> Floats:
    numbers = np.fromiter(chain.from_iterable(chain.from_iterable(groups)), np.float64)
    return numbers.reshape(-1, width).T.copy()
