"""Refuses, before anything large is allocated, what this formulation cannot hold."""

from collections import Counter

import numpy as np

from ...infra_specs.errors import InputError
from ...infra_specs.problem import origin_of
from ...infra_specs.routing.routes import Itinerary, itinerary_of
from ...infra_specs.scenario import Scenario
from .passages import Passages
from .sets import Uses

MAX_ROUTES = 10_000
MAX_NON_ZEROS = 25_000_000

# What each member of an index set adds to the matrix, at most; a few more come with each route.
_PER_PASSAGE = 14
_PER_PAIR = 8
_PER_OVERLAP_PASSAGE = 10
_PER_OVERLAP_PAIR = 6
_ADVICE = "use --formulation compact, which has the same optimum"


def refuse_many_routes(scenario: Scenario) -> None:
    """Counts routes and their circuits without listing them."""
    itineraries = [itinerary_of(scenario.layout, train) for train in scenario.trains]
    passages = 0
    for itinerary, trains in Counter(itineraries).items():
        routes, length = _count(itinerary)
        if not 0 < routes <= MAX_ROUTES:
            place = f"{origin_of(scenario)}: train {scenario.trains[itineraries.index(itinerary)].id!r}"
            if not routes:
                raise InputError(f"{place} has no route")
            many = f"{routes:,}" if routes < 10**15 else f"over 2^{routes.bit_length() - 1}"
            raise InputError(
                f"{place} has {many} routes, and the paper formulation lists at most {MAX_ROUTES:,} for a "
                f"train; {_ADVICE}"
            )
        passages += trains * length
    _refuse_over_limit(scenario, _PER_PASSAGE * passages)


def refuse_large_matrix(scenario: Scenario, passages: Passages, reservations: Uses, overlaps: Uses) -> None:
    """Counts the pairs of trains on each circuit without listing them."""
    circuits = len(scenario.layout.circuits)
    reserving = np.bincount(reservations.circuit, minlength=circuits)
    overlapping = np.bincount(overlaps.circuit, minlength=circuits)
    overlap_pairs = overlapping @ (reserving - 1)
    if scenario.rules.overlaps == "exclusive":
        overlap_pairs += overlapping @ (overlapping - 1) // 2
    non_zeros = (
        _PER_PASSAGE * len(passages)
        + _PER_PAIR * (reserving @ (reserving - 1) // 2)
        + _PER_OVERLAP_PASSAGE * len(overlaps.passages)
        + _PER_OVERLAP_PAIR * overlap_pairs
    )
    _refuse_over_limit(scenario, int(non_zeros))


def _count(itinerary: Itinerary) -> tuple[int, int]:
    """The routes, and the passages on all of them."""
    routes, passages = [0] * len(itinerary.stages), [0] * len(itinerary.stages)
    for stage in reversed(range(len(routes))):
        for block, _, onward, *_ in itinerary.stages[stage]:
            ways, ahead = (1, 0) if onward is None else (routes[onward], passages[onward])
            routes[stage] += ways
            passages[stage] += ways * len(block.sections) + ahead
    return (routes[0], passages[0]) if routes else (0, 0)


def _refuse_over_limit(scenario: Scenario, non_zeros: int) -> None:
    if non_zeros > MAX_NON_ZEROS:
        raise InputError(
            f"{origin_of(scenario)}: the paper formulation would have about {non_zeros / 1e6:,.0f} million "
            f"non-zeros or more, and its limit is {MAX_NON_ZEROS / 1e6:,.0f} million; {_ADVICE}"
        )
