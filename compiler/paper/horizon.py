"""The time origin and the paper's M."""

import math
from typing import NamedTuple

import numpy as np

from ...infra_specs.scenario import Scenario
from .passages import Passages, Routes


class Horizon(NamedTuple):
    """Columns count seconds from `origin`. Some optimal plan lies within `length` of it: that is M."""

    origin: int
    length: float


def horizon_of(scenario: Scenario, routes: Routes, passages: Passages) -> Horizon:
    layout = scenario.layout
    ready = [train.ready_time for train in scenario.trains] or [0.0]
    # Time 0 is a second or more before any route is set. So 0 can stand for "always held": whatever is
    # really held ends after it. And what is not used, [0, 0], ends before everything else begins.
    origin = math.floor(min(ready) - layout.formation_time) - 1

    # Why the length holds. Take an optimal plan, and keep its routes, its orders and the end that applies to
    # each overlap. Cut each route where the train may wait, into stretches that are run without a pause.
    # All that is left to choose is when each stretch begins, subject to lower bounds and to differences;
    # the earliest such times cost no more, and keep any fixed entry. Each of them is a ready time or an
    # earliest departure, plus a chain of stretches, each waiting for the one before and none there twice.
    # A stretch holds up the next by at most its own duration and a handover: its tail clears and the
    # circuit is released, or an overlap times out, and then the next route is formed. So the chain of all
    # stretches bounds every time, and its last handover bounds the ends of reservations and overlaps too.
    handover = np.maximum.reduceat(passages.clearing, routes.first) + layout.release_time
    if scenario.rules.overlaps != "off":
        handover = np.maximum(handover, layout.overlap_time)
    stretches = 1 + np.add.reduceat(passages.may_wait, routes.first, dtype=np.int64)
    chain = np.add.reduceat(passages.duration, routes.first) + stretches * (handover + layout.formation_time)
    longest = np.maximum.reduceat(chain, np.flatnonzero(routes.number == 0))
    latest_bound = passages.departure.max(initial=max(ready))
    return Horizon(origin, float(math.ceil(latest_bound + longest.sum() - origin)))
