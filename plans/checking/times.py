"""How the checker compares times, and how it writes them."""

from ...infra_specs.clock import exact_clock
from ...infra_specs.limits import MAX_TIME
from ...infra_specs.scenario import Scenario

# Two times that were each rounded can differ by a whole millisecond; the rest is for floating point.
TOLERANCE = 1e-3 + 1e-6


def differ(stated: float, actual: float, allowed: float = TOLERANCE) -> bool:
    """True for NaN too."""
    return not abs(stated - actual) <= allowed


def moment(scenario: Scenario, seconds: float) -> str:
    on_clock = scenario.clock_times and abs(seconds) <= MAX_TIME
    return exact_clock(round(seconds, 3)) if on_clock else span(seconds)


def span(seconds: float) -> str:
    return f"{seconds:.3f}".rstrip("0").rstrip(".") + " s"
