"""The operations that a model is built on, and the columns for their routes and times."""

from collections.abc import Mapping
from itertools import chain

import numpy as np

from ..graph.exactness import NEGLIGIBLE
from ..graph.operations import Graph
from ..graph.windows import Windows
from ..matrix.builder import ModelBuilder, Tag
from ..matrix.model import NONE, Flags, Floats, Ints
from ..matrix.runs import runs_of, spread


class Frame:
    """The part of a graph that lies within some trains' windows, as arrays, with its columns `t` and `x`.

    A *slot* is one train at one depth of its graph. A path starts at most one operation in each slot, so one
    time column serves them all. A slot that a path skips takes the time of the path's next node.

    Operations, nodes and slots are numbered from 0 within the frame, train by train. Times count from the
    graph's origin.
    """

    # By operation
    operation: Ints  # its index in the graph
    train: Ints
    duration: Floats
    is_exit: Flags
    earliest: Floats  # the window of its start
    latest: Floats
    earliest_end: Floats  # the window of its end
    latest_end: Floats
    ends_for_closure: Flags  # a closure sets its latest end
    source: Ints  # the nodes that it joins. An exit never ends, so its target is its source
    target: Ints
    at: Ints  # the slots in which it starts and ends
    to: Ints
    optional: Flags  # some path avoids it
    chosen: Ints  # its binary x, or NONE unless it is optional

    # By node
    node_first: Ints  # the first of the operations that leave it

    # By slot
    slot_train: Ints
    slot_depth: Ints
    ways_past: Ints  # how many operations start in it or skip it. A path takes exactly one of them
    low: Floats  # the bounds of its time
    high: Floats
    time: Ints  # its column t

    paid: Ints  # the columns, fixed at 1, for prices that no path avoids

    def __init__(self, graph: Graph, windows: Mapping[int, Windows], builder: ModelBuilder) -> None:
        self.graph = graph
        self._list_operations(windows)
        self._number_nodes()
        self._bound_ends()
        self._number_slots()
        self._bound_slots()
        self.time = builder.columns("t", self.slot_count, self.slot_tag(), lower=self.low, upper=self.high)
        self._add_route_columns(builder)

    def slot_tag(self, slots: Ints | slice = slice(None)) -> Tag:
        """Return the labels for rows or columns that each belong to one slot."""
        return Tag(self.slot_train[slots], step=self.slot_depth[slots])

    def pair_tag(self, slots: Ints, other_slots: Ints, resource: Ints | int = NONE) -> Tag:
        """Return the labels for rows or columns that each join two trains' slots."""
        trains, depths = self.slot_train, self.slot_depth
        return Tag(trains[slots], trains[other_slots], resource, depths[slots], depths[other_slots])

    def _list_operations(self, windows: Mapping[int, Windows]) -> None:
        arrays = self.graph.arrays
        by_train = [windows[train] for train in sorted(windows)]
        self.operation = np.fromiter(chain.from_iterable(by_train), np.int64)
        pairs = chain.from_iterable(own.values() for own in by_train)
        limits = np.fromiter(chain.from_iterable(pairs), np.float64)
        self.earliest, self.latest = limits[0::2], limits[1::2]
        self.train = arrays.train[self.operation]
        self.duration = arrays.duration[self.operation]
        self.is_exit = arrays.is_exit[self.operation]
        self._train_first, _, self._train_position = runs_of(self.train)

    def _number_nodes(self) -> None:
        arrays = self.graph.arrays
        source = arrays.source[self.operation]
        target = np.where(self.is_exit, source, arrays.target[self.operation])
        self.node_first, _, self.source = runs_of(source)
        self._graph_node = source[self.node_first]
        self.target = self._graph_node.searchsorted(target)

    def _bound_ends(self) -> None:
        """An operation ends no later than the last of its successors can start, or than a closure allows."""
        arrays = self.graph.arrays
        timetabled = arrays.earliest_end[self.operation]
        self.earliest_end = np.maximum(self.earliest + self.duration, timetabled)
        self.latest_end = np.maximum.reduceat(self.latest, self.node_first)[self.target]
        closes = np.maximum(arrays.latest_end[self.operation], self.earliest_end)
        self.ends_for_closure = closes < self.latest_end - NEGLIGIBLE
        self.latest_end[self.ends_for_closure] = closes[self.ends_for_closure]

    def _number_slots(self) -> None:
        """A train has a slot for each depth up to that of its exit."""
        depth = self.graph.arrays.depth[self._graph_node]
        slots_of_train = depth[self.source[self.is_exit]] + 1
        first_slot = (slots_of_train.cumsum() - slots_of_train)[self._train_position]
        self.at, self.to = first_slot + depth[self.source], first_slot + depth[self.target]
        owner, self.slot_depth = spread(np.zeros_like(slots_of_train), slots_of_train)
        self.slot_train = self.train[self._train_first][owner]
        self.slot_count = len(owner)

    def _bound_slots(self) -> None:
        """A slot's time covers the start of each operation in it, and the end of each that reaches it."""
        node_low = np.minimum.reduceat(self.earliest, self.node_first)
        self.low, self.high = np.full(self.slot_count, np.inf), np.full(self.slot_count, -np.inf)
        operation, reached = spread(self.at + 1, self.to - self.at)
        np.minimum.at(self.low, reached, node_low[self.target[operation]])
        np.maximum.at(self.high, reached, self.latest_end[operation])
        np.minimum.at(self.low, self.at, self.earliest)
        np.maximum.at(self.high, self.at, self.latest)
        self.ways_past = np.bincount(reached - 1, minlength=self.slot_count)
        self.ways_past[self.at[self.is_exit]] = 1

    def _add_route_columns(self, builder: ModelBuilder) -> None:
        self.optional = optional = self.ways_past[self.at] > 1
        price = self.graph.arrays.price[self.operation]
        step = (self.operation - self.operation[self._train_first][self._train_position])[optional]
        tag = Tag(self.train[optional], step=step)
        self.chosen = np.full(len(self.operation), NONE)
        self.chosen[optional] = builder.binaries("x", len(step), tag, price[optional])
        # A model has no constant, so the price of an operation that no path avoids is that of a fixed column.
        self.paid = np.empty(0, np.int64)
        if len(certain := (price * ~optional).nonzero()[0]):
            tag = self.slot_tag(self.at[certain])
            self.paid = builder.columns("paid", len(certain), tag, lower=1.0, upper=1.0, cost=price[certain])
