"""Slow orders, as layouts with lower speed limits. Which orders bind a train depends on when it came by."""

from dataclasses import replace
from functools import lru_cache
from math import inf
from typing import TypeAlias

from ..layout import Layout, Track
from ..scenario import Chain, Scenario, Train
from .routes import Itinerary, itinerary_of

# Circuits, each with its limit in km/h.
_Limits: TypeAlias = tuple[tuple[str, float], ...]

# Seconds. A passage that begins as an order does is bound by it, however its time was rounded.
_AT_ONCE = 1e-3
# An order is in force for many replans, and each layout keeps its blocks and routes.
_LAYOUTS_KEPT, _ITINERARIES_KEPT = 32, 256


def layout_for(scenario: Scenario, train: Train) -> Layout:
    """Return the layout under the slow orders that bind the train.

    A circuit that it has entered has the limit of that time, and any other has the latest.
    """
    if not scenario.slow_orders:
        return scenario.layout
    past = scenario.past
    entered, left = (past.entered.get(train.id, {}), past.left.get(train.id, inf)) if past else ({}, inf)
    limits = tuple(
        (circuit, speed)
        for circuit, speed, since, until in scenario.slow_orders
        if since <= (time := entered.get(circuit, left) + _AT_ONCE) and (until == inf or time < until)
    )
    return _slowed(scenario.layout, limits) if limits else scenario.layout


def itinerary_for(scenario: Scenario, chain: Chain) -> Itinerary:
    """Return the chain's routes, on which each train has the speed limits of its own `layout_for`."""
    own = tuple(itinerary_of(layout_for(scenario, train), *chain) for train in chain)
    return own[0] if len(set(own)) == 1 else _spliced(own)


@lru_cache(_ITINERARIES_KEPT)
def _spliced(own: tuple[Itinerary, ...]) -> Itinerary:
    """Speeds change no route, so these differ in nothing else. Take each stage from its train's."""
    stages = tuple(own[legs[0].member].stages[stage] for stage, legs in enumerate(own[0].stages))
    return Itinerary(stages, own[0].stops_reached)


@lru_cache(_LAYOUTS_KEPT)
def _slowed(layout: Layout, limits: _Limits) -> Layout:
    def limited(track: Track) -> Track:
        limit = min((speed for circuit, speed in limits if circuit == track.circuit), default=inf)
        back = track.speed_back and min(track.speed_back, limit)
        return replace(track, speed=min(track.speed, limit), speed_back=back)

    return replace(layout, tracks={name: limited(track) for name, track in layout.tracks.items()})
