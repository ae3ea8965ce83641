"""Times and costs as whole numbers, within the magnitudes that the kernel can hold.

Every conversion rounds and saturates in the plan's favour. So a bound on the encoding is one on the problem.
"""

from math import ceil, floor, log2

import numpy as np

from ...compiler.graph.operations import Graph
from ...compiler.matrix.model import Floats, Ints
from .kernel.literals import MOST_COST, MOST_TIME

# A unit is under four nanoseconds, and then MOST_TIME is twice the longest span, which is over six months.
_UNITS_PER_SECOND = 2**28
LONGEST_SECONDS = 2**24
# The dearest plan of interest takes up to half of MOST_COST, so a cost that saturates is beyond any limit.
_COST_BITS = MOST_COST.bit_length() - 2
# The known costs that can be encoded. Whole costs are not scaled, and the scale of others must be finite.
CHEAPEST, DEAREST = 2.0**-200, 2.0 ** (_COST_BITS - 1)
# A quarter of a microsecond on each latest time, for what the windows have lost to rounding.
_SLACK_PER_SECOND = 2.0**-22


class Units:
    """There are `time_scale` units to a second, and `cost_scale` to a cost of 1.

    A cost grows once in each `time_step`: a second if a plan's times are whole, or else a unit.
    """

    def __init__(self, graph: Graph, dearest: float) -> None:
        self.time_scale = round(1 / graph.tick) if graph.lists_events else _UNITS_PER_SECOND
        self.cost_scale = 1.0 if graph.whole_numbers else 2.0 ** (_COST_BITS - ceil(log2(dearest)))
        self.time_step = self.time_scale if graph.whole_numbers else 1
        self._slack = self.time_step - 1 if graph.whole_numbers else int(self.time_scale * _SLACK_PER_SECOND)

    def at_least(self, seconds: Floats) -> Ints:
        """Return earliest times or least durations, rounded down."""
        return self._saturated(np.floor(seconds * self.time_scale))

    def at_most(self, seconds: Floats) -> Ints:
        """Return latest times, rounded up, and allowing for what is lost to whole seconds or to rounding."""
        return self._saturated(np.ceil(seconds * self.time_scale)) + self._slack

    def cost(self, cost: float) -> int:
        return floor(min(cost * self.cost_scale, MOST_COST))

    def charge(self, threshold: float, rate: float, increment: float) -> tuple[int, float, int]:
        """Return a charge as an edge's weight, rate and step.

        The kernel takes no threshold before time 0, so what is owed by then becomes part of the step.
        """
        if threshold < 0:
            threshold, increment = 0.0, increment - rate * threshold
        due = ceil(min(threshold * self.time_scale, MOST_TIME))
        per_step = min(rate * self.cost_scale * self.time_step / self.time_scale, float(MOST_COST))
        return due, per_step, self.cost(increment)

    @staticmethod
    def _saturated(units: Floats) -> Ints:
        """No two times are MOST_TIME apart, so any longer duration acts as that one does."""
        return np.minimum(np.maximum(units, -MOST_TIME), MOST_TIME).astype(np.int64)
