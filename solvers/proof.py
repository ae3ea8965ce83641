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


def conclude(objective: float, bound: float | None, gap: float, noise: float = 0.0) -> Conclusion:
    """For a solution of a minimisation. Figures that differ by no more than `noise` are the same.

    It is `optimal` only if the gap between the objective and the bound that is shown is within `gap`.
    """
    if bound is None:
        return Conclusion("feasible", None)
    if bound - objective > noise + _OVERSHOOT * abs(objective):
        warning = f"the bound {bound:.10g} is above {objective:.10g}, a solution's cost, so it is dropped"
        contradictions.warning(warning)
        return Conclusion("feasible", None, warning)
    if objective - bound <= noise + _ROUNDING * abs(objective):
        bound = objective
    shown = relative_gap(objective, bound)
    return Conclusion("optimal" if shown is not None and shown <= gap else "feasible", bound)
