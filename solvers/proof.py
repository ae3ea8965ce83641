"""What a bound proves. Every status of a solution is decided here, whoever found it."""

import logging
from math import ceil, inf
from typing import NamedTuple

from ..plans.plan import Status, relative_gap

DEFAULT_GAP = 1e-6
# Relative to the objective: what floating point alone puts between two sums of the same costs,
SAME_COST = 1e-9
# and how far a solver's own tolerances can lift a bound above it.
_OVERSHOOT = 1e-6

# Users read a contradiction among a result's warnings. The tests listen here, and fail.
contradictions = logging.getLogger(__name__)
contradictions.addHandler(logging.NullHandler())


class Conclusion(NamedTuple):
    """`bound` is the one to show: the objective itself if they meet, and None if it was not believed."""

    status: Status
    bound: float | None
    warning: str | None = None


class Noise(NamedTuple):
    """A bound that is this little `below` an objective, or `above` it, is the same figure."""

    below: float = 0.0
    above: float = 0.0

    @staticmethod
    def of_times(lightest: float, heaviest: float, rounding: float) -> "Noise":
        """Return the noise, given the least and most that a second costs, and by how much a time may be off.

        The rounding of a heavy train's times can lift a bound, but must not excuse a light train's delay.
        """
        lightest = min(1.0, lightest)
        above = 1e-5 * lightest + rounding * heaviest
        return Noise(min(above, 1e-3 * lightest), above)

    def at_least(self, cost: float) -> "Noise":
        return Noise(max(self.below, cost), max(self.above, cost))


EXACT = Noise()
# What a solver's tolerances can add to a bound on whole costs.
_ALMOST_WHOLE = 1e-4


class CostScale(NamedTuple):
    """What is known of a problem's costs: their `noise`, whether they are `whole`, and the `least` of all.

    A foreign objective's `constant` is in no cost, but counts in the relative gap.
    """

    noise: Noise = EXACT
    whole: bool = False
    least: float = -inf
    constant: float = 0.0

    def rounded_up(self, bound: float) -> float:
        """Return the least cost that a solution can have, given this lower bound."""
        if self.whole:
            bound = float(ceil(bound - _ALMOST_WHOLE - SAME_COST * bound))
        return max(self.least, bound)


def conclude(objective: float, bound: float | None, gap: float, noise: Noise = EXACT) -> Conclusion:
    """Return the status of a solution of a minimisation, and the lower bound to show with it.

    It is `optimal` only if the gap between the objective and the bound that is shown is within `gap`.
    """
    if bound is None:
        return Conclusion("feasible", None)
    if bound - objective > noise.above + _OVERSHOOT * abs(objective):
        warning = f"the bound {bound:.10g} is above {objective:.10g}, a solution's cost, so it is dropped"
        contradictions.warning(warning)
        return Conclusion("feasible", None, warning)
    if objective - bound <= noise.below + SAME_COST * abs(objective):
        bound = objective
    shown = relative_gap(objective, bound)
    return Conclusion("optimal" if shown is not None and shown <= gap else "feasible", bound)
