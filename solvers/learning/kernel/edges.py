"""What an edge says of its sink, given its source, and the reverse.

Explanations rest on the two agreeing exactly: `least_source(s)` is the least time whose `least_sink` is at
least s. That needs times, and the weights of costs, between 0 and MOST_TIME, and steps up to MOST_COST.
"""

from .literals import HUGE, MOST_COST, MOST_TIME
from .tables import Edges

# A division in floats can miss the least time by one step. The search for it begins safely below.
_STEPS_BELOW = 2


def is_cost(edges: Edges, edge: int) -> bool:
    return bool(edges.rate[edge] >= 0)


def least_sink(edges: Edges, edge: int, source: int) -> int:
    """Return the least value that an edge leaves its sink, for a value of its source."""
    weight: int = edges.weight[edge]
    if not is_cost(edges, edge):
        return source + weight
    if source < weight:
        return 0
    by_rate = int(min(edges.rate[edge] * ((source - weight) // edges.time_step), MOST_COST))
    return min(int(edges.step[edge]) + by_rate, MOST_COST)


def least_source(edges: Edges, edge: int, sink: int) -> int:
    """Return the least value of an edge's source that raises its sink to `sink`, or HUGE if no time does."""
    weight: int = edges.weight[edge]
    if not is_cost(edges, edge):
        return sink - weight
    rate, by_rate = edges.rate[edge], sink - edges.step[edge]
    if by_rate <= 0:
        return weight if sink > 0 else -HUGE
    if sink > MOST_COST or by_rate > rate * (MOST_TIME // edges.time_step):
        return HUGE
    source = weight + edges.time_step * max(0, int(by_rate / rate) - _STEPS_BELOW)
    while least_sink(edges, edge, source) < sink:
        source += edges.time_step
    return source
