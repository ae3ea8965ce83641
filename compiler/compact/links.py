"""The rows that make one train wait for another's arrival, or pay for not doing so."""

from collections.abc import Iterator
from math import inf

import numpy as np

from ..graph.exactness import ROUNDING
from ..graph.operations import Link
from ..matrix.builder import ModelBuilder, Rows, Tag
from ..matrix.model import NONE, Floats, Ints
from ..matrix.runs import find
from .expression import Expression, variables
from .frame import Frame


class Links:
    """The links between two trains of a frame, with a binary `broken` for each that has a price.

    There are few, so their rows are built one by one.
    """

    def __init__(self, frame: Frame, builder: ModelBuilder) -> None:
        self._frame = frame
        present = set(frame.train[frame.is_exit].tolist() if frame.graph.links else ())
        self._links: list[tuple[Link, int]] = []
        for link in frame.graph.links:
            if link.feeder in present and link.taker in present:
                broken = NONE
                if link.price < inf:
                    broken = int(builder.binaries("broken", 1, Tag(link.feeder, link.taker), link.price)[0])
                self._links.append((link, broken))
        self.big_m = 0.0  # the largest in `wait_for_feeders`, once that has been called

    def wait_for_feeders(self) -> list[Rows]:
        """t(departure) − t(arrival) − Σ lag·x + M·(1 − f) + M·(1 − w) + M·broken ≥ 0

        There is a row for each slot in which the feeder can arrive and each in which the taker can depart.
        f and w say that they do so there: each is Σ x over those operations, or 1 if there are no others.
        A link with leads binds the taker's start, plus Σ lead·x, in place of its departure.
        """
        return [row for link, broken in self._links for row in self._rows(link, broken)]

    def held(self, values: Floats) -> list[Link]:
        """Return the links that a solution holds."""
        return [link for link, column in self._links if column == NONE or values[column] < 0.5]

    def fill(self, values: Floats, broken: list[Link]) -> None:
        """Set the binaries in `values` for a schedule that breaks these links."""
        for link, column in self._links:
            if column != NONE:
                values[column] = link in broken

    def _rows(self, link: Link, broken: int) -> Iterator[Rows]:
        frame = self._frame
        leads, slots = (link.leads, frame.at) if link.leads else (dict.fromkeys(link.waiting, 0.0), frame.to)
        arriving, departing = self._in_frame(list(link.lags)), self._in_frame(list(leads))
        for arrival in np.unique(frame.at[arriving])[:, None]:
            feeders = arriving[frame.at[arriving] == arrival]
            lags = np.array([link.lags[index] for index in frame.operation[feeders].tolist()])
            for departure in np.unique(slots[departing])[:, None]:
                takers = departing[slots[departing] == departure]
                early = np.array([leads[index] for index in frame.operation[takers].tolist()])
                big_m = (frame.high[arrival] + lags.max() - early.min() - frame.low[departure]).item()
                if big_m <= 0:
                    continue  # the windows hold the link
                self.big_m = max(self.big_m, big_m)
                margin = variables(frame.time[departure]) - variables(frame.time[arrival])
                margin += self._minus_lag(feeders, lags, big_m * (len(feeders) < len(arriving)))
                margin += self._minus_lag(takers, -early, big_m * (len(takers) < len(departing)))
                if broken != NONE:
                    margin += variables(np.array([broken]), big_m)
                yield margin.at_least(0.0, "connection", 1, frame.pair_tag(arrival, departure))

    def _minus_lag(self, operations: Ints, lags: Floats, big_m: float) -> Expression:
        """Return −Σ lag·x + M·(1 − Σ x) over these operations, with the least lag as a constant."""
        factors = -(lags - lags.min()) - big_m
        matters = factors < -ROUNDING
        x = self._frame.chosen[operations[matters]]
        return variables(x, factors[matters], np.zeros_like(x)) + Expression([], big_m - lags.min())

    def _in_frame(self, operations: list[int]) -> Ints:
        """Return the frame's numbers for those of the graph's operations that it has."""
        places = find(self._frame.operation, np.sort(np.array(operations, np.int64)))
        return places[places >= 0]
