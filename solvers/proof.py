"""What a bound proves. Every status of a solution is decided here, whoever found it."""

import logging
from typing import NamedTuple

from ..plans.plan import Status, relative_gap

DEFAULT_GAP = 1e-6
# Relative to the objective: what floating point alone puts between it and its bound,
_ROUNDING = 1e-9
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
        """From the least and the most that a second costs, and the seconds by which a time may be off.

        The rounding of a heavy train's times can lift a bound, but must not excuse a light train's delay.
        """
        lightest = min(1.0, lightest)
        above = 1e-5 * lightest + rounding * heaviest
        return Noise(min(above, 1e-3 * lightest), above)

    def at_least(self, cost: float) -> "Noise":
        return Noise(max(self.below, cost), max(self.above, cost))


EXACT = Noise()


def conclude(objective: float, bound: float | None, gap: float, noise: Noise = EXACT) -> Conclusion:
    """For a solution of a minimisation.

    It is `optimal` only if the gap between the objective and the bound that is shown is within `gap`.
    """
    if bound is None:
        return Conclusion("feasible", None)
    if bound - objective > noise.above + _OVERSHOOT * abs(objective):
        warning = f"the bound {bound:.10g} is above {objective:.10g}, a solution's cost, so it is dropped"
        contradictions.warning(warning)
        return Conclusion("feasible", None, warning)
    if objective - bound <= noise.below + _ROUNDING * abs(objective):
        bound = objective
    shown = relative_gap(objective, bound)
    return Conclusion("optimal" if shown is not None and shown <= gap else "feasible", bound)
