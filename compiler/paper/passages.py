"""The paper's constants, for each route (t, r) and each passage (t, r, tc) of a route through a circuit.

Reservation times are worked out here from the paper's definitions, on purpose without the graph or the
checker: `paper` is a second opinion on both, and would share their mistakes if it shared their code.
"""

from dataclasses import dataclass

import numpy as np

from ...infra_specs.layout import Layout
from ...infra_specs.routing.due import due_time, ready_time
from ...infra_specs.routing.profiles import with_profiles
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
    ref: Ints  # the passage on entering which this one must be reserved: the first of a block
    always_held: Flags  # in the first block of a start train
    anchor: Ints  # the tail is out `clearing` seconds after the head leaves this passage
    clearing: Floats
    is_overlap: Flags  # just past a facing signal, with overlaps on, and held as an overlap for some time

    def __len__(self) -> int:
        return len(self.train)

    def tag(self, which: Ints | slice = slice(None)) -> Tag:
        return Tag(self.train[which], resource=self.circuit[which], step=self.route_number[which])


def list_passages(scenario: Scenario) -> tuple[Routes, Passages]:
    layout, trains, rules = scenario.layout, scenario.trains, scenario.rules
    aspects_of = {name: signal.aspects or rules.aspects for name, signal in layout.signals.items()}
    listing = list_routes(
        [with_profiles(itinerary_of(layout, train), rules, (train,)) for train in trains], aspects_of
    )
    counts, sizes = listing.route_counts, listing.route_sizes
    first = starts_of(sizes)
    routes = Routes(owners(counts), ranges(np.zeros_like(counts), counts), first, first + sizes - 1)

    route = owners(sizes)
    train = routes.train[route]
    index_of = {circuit: index for index, circuit in enumerate(layout.circuits)}
    circuits = np.array([index_of[section.circuit] for section in listing.sections], np.int64)
    tracks = np.fromiter((tuple([track.id for track in part.tracks]) for part in listing.sections), object)
    train_length = np.array([each.length for each in trains])[train]
    run, clearing = _run_and_clear(listing, np.array([each.speed for each in trains])[train], train_length)
    dwell, departure = _stop_times(scenario, train, listing.stop)
    anchor = np.arange(len(route))
    if rules.hold_tail:
        anchor, run_on = _last_under_tail(listing, routes.last[route], train_length, run)
        clearing = np.maximum(0.0, clearing - run_on)
    in_first_block = np.arange(len(route)) - listing.depth == first[route]
    always_held = in_first_block & np.array([each.start is not None for each in trains], np.bool_)[train]
    ref = _reference_passages(listing, in_first_block, always_held)
    past_signal = (listing.depth == 0) & ~in_first_block
    is_overlap = _lasting_overlaps(layout, past_signal, ref, always_held) & (rules.overlaps != "off")
    return routes, Passages(
        train=train,
        route=route,
        route_number=routes.number[route],
        circuit=circuits[listing.section],
        tracks=tuple(tracks[listing.section].tolist()),
        duration=run + dwell,
        departure=departure,
        may_wait=(listing.aspects > 0) | (departure > -np.inf),
        ref=ref,
        always_held=always_held,
        anchor=anchor,
        clearing=clearing,
        is_overlap=is_overlap,
    )


def due_times(scenario: Scenario, routes: Routes, passages: Passages, origin: int = 0) -> Floats:
    """The paper's exit_t, since `origin`. With the routes listed, an untimetabled train needs no search."""
    quickest = np.minimum.reduceat(
        np.add.reduceat(passages.duration, routes.first), np.flatnonzero(routes.number == 0)
    )
    return np.array(
        [
            ready_time(train, origin) + journey
            if train.exit_time is None
            and not train.entry_time_derived
            and all(stop.earliest_departure is None for stop in train.stops)
            else due_time(scenario, train, origin)
            for train, journey in zip(scenario.trains, quickest.tolist(), strict=True)
        ]
    )


def _reference_passages(listing: Listing, in_first_block: Flags, always_held: Flags) -> Ints:
    """Return `ref` of (7) for each passage: the first passage of the block that its own is locked with.

    Behind a signal of n aspects, block b is locked with block lock(b) = max(lock(b − 1), b − (n − 2)). No
    train looks ahead from outside the layout, past a stop, or from its `start` block: there lock(b) = b.
    """
    # Blocks are numbered on through all routes. Each route's first has lock(b) = b, which restarts the max.
    firsts = np.flatnonzero(listing.depth == 0)
    block = np.cumsum(listing.depth == 0) - 1
    ends_look_ahead = np.logical_or.reduceat((listing.stop != NONE) | always_held, firsts)
    looked_into = ~in_first_block[firsts] & ~np.roll(ends_look_ahead, 1)
    blocks_ahead = np.where(looked_into, listing.aspects[firsts - 1] - 2, 0)
    lock = np.maximum.accumulate(np.arange(len(firsts)) - blocks_ahead)
    ref: Ints = firsts[lock[block]]
    return ref


def _lasting_overlaps(layout: Layout, past_signal: Flags, ref: Ints, always_held: Flags) -> Flags:
    """Return the passages just past a signal whose overlap lasts some time. Any other holds nothing."""
    before = np.arange(len(ref)) - 1
    reserved_at_once = ref == ref[before]
    times_out_at_once = (ref[before] == before) & (layout.formation_time == layout.overlap_time == 0)
    lasts: Flags = always_held[before] | ~(reserved_at_once | times_out_at_once)
    return past_signal & lasts


def _run_and_clear(listing: Listing, train_speed: Floats, train_length: Floats) -> tuple[Floats, Floats]:
    """Return each passage's running and clearing time: by its profile, or else at its own tracks' speeds."""
    limits = np.array([limit for section in listing.sections for limit in section.limits])
    tracks = [track for section in listing.sections for track in section.tracks]
    track_counts = np.array([len(section.tracks) for section in listing.sections], np.int64)
    sizes = track_counts[listing.section]
    track = ranges(starts_of(track_counts)[listing.section], sizes)
    speed = np.minimum(limits[track], np.repeat(train_speed, sizes)) / 3.6
    seconds = np.array([each.length for each in tracks])[track] / speed
    first = starts_of(sizes)
    at_constant_speed = np.add.reduceat(seconds, first), train_length / speed[first + sizes - 1]
    by_profile = listing.timings[listing.section].T
    run, clear = np.where(np.isnan(by_profile), at_constant_speed, by_profile)
    return run, clear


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
