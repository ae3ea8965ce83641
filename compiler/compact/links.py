"""The rows that make one train wait for another's arrival, or pay for not doing so."""

from collections.abc import Iterator
from math import inf

import numpy as np

from ..graph.operations import Link
from ..matrix.builder import ModelBuilder, Rows, Tag, Term
from ..matrix.model import NONE, Floats, Ints
from ..matrix.runs import find
from .frame import Frame


class Links:
    """Those between two trains of the frame. There are few, so each gets a family of rows to itself."""

    def __init__(self, frame: Frame, builder: ModelBuilder) -> None:
        self.frame = frame
        present = set(frame.train[frame.is_exit].tolist() if frame.graph.links else ())
        self.links = [link for link in frame.graph.links if link.feeder in present and link.taker in present]
        self.broken = [
            NONE
            if link.price == inf
            else int(builder.binaries("broken", 1, Tag(link.feeder, link.taker), link.price)[0])
            for link in self.links
        ]
        self.big_m = 0.0

    def wait_for_feeders(self) -> list[Rows]:
        """t(departure) ≥ t(arriving operation) + Σ lag·x, if both stop in those slots, unless broken."""
        return [rows for each in zip(self.links, self.broken, strict=True) for rows in self._rows(*each)]

    def held(self, values: Floats) -> list[Link]:
        return [
            link
            for link, column in zip(self.links, self.broken, strict=True)
            if column == NONE or values[column] < 0.5
        ]

    def fill(self, values: Floats, broken: list[Link]) -> None:
        for link, column in zip(self.links, self.broken, strict=True):
            if column != NONE:
                values[column] = link in broken

    def _rows(self, link: Link, broken: int) -> Iterator[Rows]:
        frame = self.frame
        arriving, departing = self._places(list(link.lags)), self._places(list(link.waiting))
        for at in np.unique(frame.at[arriving]):
            feeders = arriving[frame.at[arriving] == at]
            lags = np.array([link.lags[index] for index in frame.operation[feeders].tolist()])
            for to in np.unique(frame.to[departing]):
                takers = departing[frame.to[departing] == to]
                big = float(frame.high[at] + lags.max() - frame.low[to])
                if big <= 0:
                    continue
                self.big_m = max(self.big_m, big)
                columns = [frame.time[[to, at]], np.array([broken] * (broken != NONE), np.int64)]
                values = [np.array([1.0, -1.0]), np.full(int(broken != NONE), big)]
                lower = float(lags.min())
                for members, extra, everyone in (
                    (feeders, lags - lags.min(), arriving),
                    (takers, np.zeros(len(takers)), departing),
                ):
                    avoidable = len(members) < len(everyone)
                    factors = -extra - big * avoidable
                    columns.append(frame.chosen[members[factors < -1e-9]])
                    values.append(factors[factors < -1e-9])
                    lower -= big * avoidable
                term = Term(
                    np.concatenate(columns),
                    np.concatenate(values),
                    np.zeros(sum(map(len, columns)), np.int64),
                )
                yield Rows(
                    "connection", 1, [term], frame.pair_tag(np.array([at]), np.array([to])), lower=lower
                )

    def _places(self, operations: list[int]) -> Ints:
        places = find(self.frame.operation, np.sort(np.array(operations, np.int64)))
        return places[places >= 0]
