"""Checking that each of a signal's `routes` is one block section beyond it."""

from ..layout import Heading, Layout, Signal
from ..text.faults import Faults, Location, shown
from .items import listed


def check_route_table(layout: Layout, faults: Faults, at: Location) -> None:
    for index, signal in enumerate(layout.signals.values()):
        for number, route in enumerate(signal.routes or ()):
            _check_route(layout, signal, route, faults, (*at, "signals", index, "routes", number))


def _check_route(
    layout: Layout, signal: Signal, route: tuple[str, ...], faults: Faults, at: Location
) -> None:
    heading = Heading(signal.track, signal.node)
    for index, track in enumerate(route):
        onward = {other.track: other for other in layout.onward(heading)}
        if track not in layout.tracks:
            faults.unknown((*at, index), "track", track, layout.tracks)
            return
        if index and heading in layout.signal_facing:
            ends = f"signal {shown(layout.signal_facing[heading].id)}, after track {shown(heading.track)}"
            faults.add(at, f"is no block section: it runs on past {ends}")
            return
        if track not in onward:
            whence = f"track {shown(heading.track)}" if index else "the signal"
            ways = f"a train can go on along {listed(onward)}" if onward else "the line ends"
            faults.add(
                at, f"is no block section: track {shown(track)} does not follow {whence}, where {ways}"
            )
            return
        heading = onward[track]
    if heading not in layout.signal_facing and layout.onward(heading):
        faults.add(
            at,
            f"is no block section: it ends at node {shown(heading.towards)}, short of the next facing "
            "signal, boundary or buffer stop",
        )
