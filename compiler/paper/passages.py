"""The paper's constants, for each route (t, r) and each passage (t, r, tc) of a route through a circuit.

Reservation times are worked out here from the paper's definitions, on purpose without the graph or the
checker: `paper` is a second opinion on both, and would share their mistakes if it shared their code.
"""

from dataclasses import dataclass

import numpy as np

from ...infra_specs.routing.due import due_time
from ...infra_specs.routing.routes import itinerary_of
from ...infra_specs.scenario import Scenario
from ..matrix.builder import Tag
from ..matrix.model import NONE, Flags, Floats, Ints
from ..matrix.runs import owners, ranges, starts_of
from .listing import Listing, list_routes

# Metres. A train that fits the circuits ahead exactly is out of this one, however their sum rounds.
_EXACT_FIT = 1e-6


@dataclass(frozen=True, eq=False)
class Routes:
    """Train by train. `number` counts within the train; `first` and `last` index the passages."""

    train: Ints
    number: Ints
    first: Ints
    last: Ints

    def __len__(self) -> int:
        return len(self.train)

    @property
    def tag(self) -> Tag:
        return Tag(self.train, step=self.number)


@dataclass(frozen=True, eq=False)
class Passages:
    """Route by route, in running order: the paper's p and s are the neighbours. Times are the scenario's."""

    train: Ints
    route: Ints
    route_number: Ints
    circuit: Ints
    tracks: tuple[tuple[str, ...], ...]
    duration: Floats  # run + dwell
    departure: Floats  # the earliest departure, or -inf
    may_wait: Flags
    ref: Ints  # the first passage of the block
    always_held: Flags  # in the first block of a start train
    anchor: Ints  # the tail is out `clearing` seconds after the head leaves this passage
    clearing: Floats
    is_overlap: Flags  # just past a facing signal, with overlaps on

    def __len__(self) -> int:
        return len(self.train)

    def tag(self, which: Ints | slice = slice(None)) -> Tag:
        return Tag(self.train[which], resource=self.circuit[which], step=self.route_number[which])


def list_passages(scenario: Scenario) -> tuple[Routes, Passages]:
    layout, trains, rules = scenario.layout, scenario.trains, scenario.rules
    listing = list_routes([itinerary_of(layout, train) for train in trains])
    counts, sizes = listing.route_counts, listing.route_sizes
    first = starts_of(sizes)
    routes = Routes(owners(counts), ranges(np.zeros_like(counts), counts), first, first + sizes - 1)

    route = owners(sizes)
    train = routes.train[route]
    index_of = {circuit: index for index, circuit in enumerate(layout.circuits)}
    circuits = np.array([index_of[section.circuit] for section in listing.sections], np.int64)
    tracks = np.fromiter((tuple([track.id for track in part.tracks]) for part in listing.sections), object)
    train_length = np.array([each.length for each in trains])[train]
    run, last_speed = _run_times(listing, np.array([each.speed for each in trains])[train])
    dwell, departure = _stop_times(scenario, train, listing.stop)
    anchor, clearing = np.arange(len(route)), train_length / last_speed
    if rules.hold_tail:
        anchor, run_on = _last_under_tail(listing, routes.last[route], train_length, run)
        clearing = np.maximum(0.0, clearing - run_on)
    ref = np.arange(len(route)) - listing.depth
    in_first_block = ref == first[route]
    always_held = in_first_block & np.array([each.start is not None for each in trains], np.bool_)[train]
    is_overlap = (listing.depth == 0) & ~in_first_block & (rules.overlaps != "off")
    if layout.formation_time == layout.overlap_time == 0:
        # After a block of one circuit the overlap then ends as it is locked, and holds nothing.
        is_overlap[1:] &= (listing.depth[:-1] > 0) | always_held[:-1]
    return routes, Passages(
        train=train,
        route=route,
        route_number=routes.number[route],
        circuit=circuits[listing.section],
        tracks=tuple(tracks[listing.section].tolist()),
        duration=run + dwell,
        departure=departure,
        may_wait=listing.at_signal | (departure > -np.inf),
        ref=ref,
        always_held=always_held,
        anchor=anchor,
        clearing=clearing,
        is_overlap=is_overlap,
    )


def due_times(scenario: Scenario, routes: Routes, passages: Passages) -> Floats:
    """The paper's exit_t. With the routes listed, that of an untimetabled train needs no search."""
    quickest = np.minimum.reduceat(
        np.add.reduceat(passages.duration, routes.first), np.flatnonzero(routes.number == 0)
    )
    return np.array(
        [
            train.ready_time + journey
            if train.exit_time is None and all(stop.earliest_departure is None for stop in train.stops)
            else due_time(scenario, train)
            for train, journey in zip(scenario.trains, quickest.tolist(), strict=True)
        ]
    )


def _run_times(listing: Listing, train_speed: Floats) -> tuple[Floats, Floats]:
    """Each passage's running time, and the metres a second on its last track."""
    tracks = [track for section in listing.sections for track in section.tracks]
    track_counts = np.array([len(section.tracks) for section in listing.sections], np.int64)
    sizes = track_counts[listing.section]
    track = ranges(starts_of(track_counts)[listing.section], sizes)
    speed = np.minimum(np.array([each.speed for each in tracks])[track], np.repeat(train_speed, sizes)) / 3.6
    seconds = np.array([each.length for each in tracks])[track] / speed
    first = starts_of(sizes)
    return np.add.reduceat(seconds, first), speed[first + sizes - 1]


def _stop_times(scenario: Scenario, train: Ints, stop: Ints) -> tuple[Floats, Floats]:
    """Each passage's dwell and earliest departure."""
    stops = [each for owner in scenario.trains for each in owner.stops]
    first = starts_of(np.array([len(owner.stops) for owner in scenario.trains], np.int64))
    made = np.where(stop == NONE, len(stops), first[train] + stop)
    dwells = [each.dwell for each in stops]
    departures = [-np.inf if each.earliest_departure is None else each.earliest_departure for each in stops]
    return np.array([*dwells, 0.0])[made], np.array([*departures, -np.inf])[made]


def _last_under_tail(listing: Listing, last: Ints, train_length: Floats, run: Floats) -> tuple[Ints, Floats]:
    """For each passage i: the last j with length(i+1..j) < the train's length, and run(i+1..j)."""
    length = np.array([section.length for section in listing.sections])[listing.section]
    anchor = np.arange(len(run))
    ahead, run_on = np.zeros(len(run)), np.zeros(len(run))
    growing = np.flatnonzero(anchor < last)
    while len(growing):
        ahead[growing] += length[anchor[growing] + 1]
        growing = growing[ahead[growing] < train_length[growing] - _EXACT_FIT]
        anchor[growing] += 1
        run_on[growing] += run[anchor[growing]]
        growing = growing[anchor[growing] < last[growing]]
    return anchor, run_on
