"""Lists every route of every train, circuit by circuit. Trains with one itinerary share the work."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ...infra_specs.routing.blocks import Block, Section
from ...infra_specs.routing.routes import Itinerary, Timing
from ..matrix.model import NONE, Floats, Ints
from ..matrix.runs import owners, ranges, starts_of


class Listing(NamedTuple):
    """Route counts are per train, and route sizes per route. The other arrays have an entry a passage.

    `section` indexes `sections`, `stop` is the train's stop that is made there or NONE, and `depth` counts
    the circuits before it in its block. `aspects` are those of the facing signal at its end, or 0.
    `timings` has a row for each of `sections`: its `run` and `clear` by a profile, or NaN where it has none.
    """

    sections: list[Section]
    timings: Floats
    route_counts: Ints
    route_sizes: Ints
    section: Ints
    stop: Ints
    depth: Ints
    aspects: Ints


def list_routes(itineraries: list[Itinerary], aspects_of: Mapping[str, int]) -> Listing:
    """Return the routes of each train's itinerary, which holds only those that the route table allows."""
    kinds = {itinerary: kind for kind, itinerary in enumerate(dict.fromkeys(itineraries))}
    shared = _list_once(list(kinds), aspects_of)
    kind = np.array([kinds[itinerary] for itinerary in itineraries], np.int64)
    route = ranges(starts_of(shared.route_counts)[kind], shared.route_counts[kind])
    passage = ranges(starts_of(shared.route_sizes)[route], shared.route_sizes[route])
    return Listing(
        shared.sections,
        shared.timings,
        shared.route_counts[kind],
        shared.route_sizes[route],
        shared.section[passage],
        shared.stop[passage],
        shared.depth[passage],
        shared.aspects[passage],
    )


def _list_once(itineraries: list[Itinerary], aspects_of: Mapping[str, int]) -> Listing:
    number_of: dict[tuple[Block, Timing | None], int] = {}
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
                blocks.append(number_of.setdefault((leg.block, leg.timing), len(number_of)))

    block_sizes = np.array([len(block.sections) for block, _ in number_of], np.int64)
    aspects = np.array([aspects_of[block.signal] if block.signal else 0 for block, _ in number_of], np.int64)
    block = np.array(blocks, np.int64)
    sizes = block_sizes[block]
    first, leg_of = starts_of(sizes), owners(sizes)
    depth = np.arange(len(leg_of)) - first[leg_of]
    stop = np.full(len(leg_of), NONE)
    stop_leg, stop_depth, stop_number = np.array(stops, np.int64).reshape(-1, 3).T
    stop[first[stop_leg] + stop_depth] = stop_number
    timings = np.full((block_sizes.sum(), 2), np.nan)
    for start, (_, timing) in zip(starts_of(block_sizes).tolist(), number_of, strict=True):
        if timing is not None:
            timings[start : start + len(timing.runs)] = np.transpose(timing)
    return Listing(
        sections=[section for block, _ in number_of for section in block.sections],
        timings=timings,
        route_counts=np.array(route_counts, np.int64),
        route_sizes=np.add.reduceat(sizes, np.array(first_legs, np.int64)),
        section=starts_of(block_sizes)[block][leg_of] + depth,
        stop=stop,
        depth=depth,
        aspects=np.where(depth == sizes[leg_of] - 1, aspects[block][leg_of], 0),
    )
