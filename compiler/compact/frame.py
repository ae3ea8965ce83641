"""The operations that a model is built on, and the columns for their routes and times."""

from collections.abc import Mapping
from itertools import chain

import numpy as np

from ..graph.operations import Graph
from ..graph.windows import Windows
from ..matrix.builder import ModelBuilder, Tag
from ..matrix.model import NONE, Flags, Floats, Ints
from ..matrix.runs import runs_of, spread


class Frame:
    """Arrays by operation, and by slot. A slot is one train at one depth of its graph, and has one time.

    An operation leads from slot `at` to slot `to`. Times count from the graph's origin.
    """

    def __init__(self, graph: Graph, windows: Mapping[int, Windows], builder: ModelBuilder) -> None:
        arrays = graph.arrays
        self.graph = graph
        ordered = [windows[train] for train in sorted(windows)]
        self.operation: Ints = np.fromiter(chain.from_iterable(ordered), np.int64)
        limits = np.fromiter(
            chain.from_iterable(chain.from_iterable(w.values() for w in ordered)), np.float64
        )
        self.earliest: Floats = limits[0::2] - graph.origin
        self.latest: Floats = limits[1::2] - graph.origin
        self.train: Ints = arrays.train[self.operation]
        self.duration: Floats = arrays.duration[self.operation]
        self.is_exit: Flags = arrays.is_exit[self.operation]
        self.earliest_end: Floats = np.maximum(
            self.earliest + self.duration, arrays.earliest_end[self.operation] - graph.origin
        )

        # An exit operation never ends, so it is given its own source as its target.
        source = arrays.source[self.operation]
        target = np.where(self.is_exit, source, arrays.target[self.operation])
        self.node_first, _, self.source = runs_of(source)
        self.target: Ints = source[self.node_first].searchsorted(target)
        self.latest_end: Floats = np.maximum.reduceat(self.latest, self.node_first)[self.target]
        closes = np.maximum(arrays.latest_end[self.operation] - graph.origin, self.earliest_end)
        self.ends_for_closure: Flags = closes < self.latest_end - 1e-6
        self.latest_end[self.ends_for_closure] = closes[self.ends_for_closure]

        train_first, _, position = runs_of(self.train)
        depths = arrays.depth[source[self.is_exit]] + 1
        first_slot = depths.cumsum() - depths
        self.at: Ints = first_slot[position] + arrays.depth[source]
        self.to: Ints = first_slot[position] + arrays.depth[target]
        owner, self.slot_depth = spread(np.zeros_like(depths), depths)
        self.slot_train: Ints = self.train[train_first][owner]
        self.slot_count = len(owner)

        self._bound_slots()
        self.time = builder.columns("t", self.slot_count, self.slot_tag(), lower=self.low, upper=self.high)
        self.optional: Flags = self.ways_past[self.at] > 1
        self.chosen: Ints = np.full(len(self.operation), NONE)
        step = (self.operation - self.operation[train_first][position])[self.optional]
        price = arrays.price[self.operation]
        self.chosen[self.optional] = builder.binaries(
            "x", len(step), Tag(self.train[self.optional], step=step), price[self.optional]
        )
        # A model has no constant, so the price of an operation that no path avoids is that of a fixed column.
        certain = (price * ~self.optional).nonzero()[0]
        self.paid = (
            certain
            if not len(certain)
            else builder.columns(
                "paid",
                len(certain),
                self.slot_tag(self.at[certain]),
                lower=1.0,
                upper=1.0,
                cost=price[certain],
            )
        )

    def _bound_slots(self) -> None:
        """A slot that a path skips takes the time of the path's next node."""
        node_low = np.minimum.reduceat(self.earliest, self.node_first)
        self.low: Floats = np.full(self.slot_count, np.inf)
        self.high: Floats = np.full(self.slot_count, -np.inf)
        operation, slot = spread(self.at + 1, self.to - self.at)
        np.minimum.at(self.low, slot, node_low[self.target[operation]])
        np.maximum.at(self.high, slot, self.latest_end[operation])
        np.minimum.at(self.low, self.at, self.earliest)
        np.maximum.at(self.high, self.at, self.latest)
        # A path takes exactly one of the operations that leave or skip a slot.
        self.ways_past: Ints = np.bincount(slot - 1, minlength=self.slot_count)
        self.ways_past[self.at[self.is_exit]] = 1

    def slot_tag(self, slots: Ints | slice = slice(None)) -> Tag:
        return Tag(self.slot_train[slots], step=self.slot_depth[slots])

    def pair_tag(self, slots: Ints, other_slots: Ints, resource: Ints | int = NONE) -> Tag:
        trains, depths = self.slot_train, self.slot_depth
        return Tag(trains[slots], trains[other_slots], resource, depths[slots], depths[other_slots])
