"""Lists every route of every train, circuit by circuit. Trains with one itinerary share the work."""

from typing import NamedTuple

import numpy as np

from ...infra_specs.routing.blocks import Block, Section
from ...infra_specs.routing.routes import Itinerary
from ..matrix.model import NONE, Flags, Ints
from ..matrix.runs import owners, ranges, starts_of


class Listing(NamedTuple):
    """Route counts are per train, and route sizes per route. The other arrays have an entry a passage.

    `section` indexes `sections`, `stop` is the train's stop that is made there or NONE, and `depth` counts
    the circuits before it in its block.
    """

    sections: list[Section]
    route_counts: Ints
    route_sizes: Ints
    section: Ints
    stop: Ints
    depth: Ints
    at_signal: Flags


def list_routes(itineraries: list[Itinerary]) -> Listing:
    """Takes each train's itinerary."""
    kinds = {itinerary: kind for kind, itinerary in enumerate(dict.fromkeys(itineraries))}
    shared = _list_once(list(kinds))
    kind = np.array([kinds[itinerary] for itinerary in itineraries], np.int64)
    route = ranges(starts_of(shared.route_counts)[kind], shared.route_counts[kind])
    passage = ranges(starts_of(shared.route_sizes)[route], shared.route_sizes[route])
    return Listing(
        shared.sections,
        shared.route_counts[kind],
        shared.route_sizes[route],
        shared.section[passage],
        shared.stop[passage],
        shared.depth[passage],
        shared.at_signal[passage],
    )


def _list_once(itineraries: list[Itinerary]) -> Listing:
    number_of: dict[Block, int] = {}
    blocks: list[int] = []
    stops: list[tuple[int, int, int]] = []
    route_counts, first_legs = [], []
    for itinerary in itineraries:
        route_counts.append(itinerary.count_routes())
        for route in itinerary.routes():
            first_legs.append(len(blocks))
            for leg in route:
                if leg.stops:
                    stops += [(len(blocks), depth, stop) for depth, stop in leg.stops.items()]
                blocks.append(number_of.setdefault(leg.block, len(number_of)))

    block_sizes = np.array([len(block.sections) for block in number_of], np.int64)
    has_signal = np.array([block.signal is not None for block in number_of], np.bool_)
    block = np.array(blocks, np.int64)
    sizes = block_sizes[block]
    first, leg_of = starts_of(sizes), owners(sizes)
    depth = np.arange(len(leg_of)) - first[leg_of]
    stop = np.full(len(leg_of), NONE)
    stop_leg, stop_depth, stop_number = np.array(stops, np.int64).reshape(-1, 3).T
    stop[first[stop_leg] + stop_depth] = stop_number
    return Listing(
        sections=[section for block in number_of for section in block.sections],
        route_counts=np.array(route_counts, np.int64),
        route_sizes=np.add.reduceat(sizes, np.array(first_legs, np.int64)),
        section=starts_of(block_sizes)[block][leg_of] + depth,
        stop=stop,
        depth=depth,
        at_signal=has_signal[block][leg_of] & (depth == sizes[leg_of] - 1),
    )
