"""How many routes a layout has, and which parts of it no train can use."""

from typing import NamedTuple

from ..layout import Layout
from .blocks import Block, Place, block_finder, children_first


class Reach(NamedTuple):
    """`routes` lead from an entry to an exit, and `terminating_routes` to a platform. `bays` are the
    platforms at a buffer stop that trains can use. The rest is what no train of any kind can use."""

    routes: int
    terminating_routes: int
    bays: tuple[str, ...]
    unused_tracks: tuple[str, ...]
    unreached_platforms: tuple[str, ...]
    dead_entries: tuple[str, ...]
    unreached_exits: tuple[str, ...]


def survey(layout: Layout) -> Reach:
    """One search from each entry, which counts routes without listing them, and one from the platforms."""
    finder = block_finder(layout)
    routes, all_routes, dead_entries = 0, 0, []
    used: set[Block] = set()
    for entry in layout.boundaries.values():
        if entry.direction == "out":
            continue
        origin = Place((layout.entering(entry.id),))
        routes += _ways(layout, [origin], entry.id, used)[origin]
        all_routes += (count := _ways(layout, [origin], entry.id, used, terminating=True)[origin])
        if not count:
            dead_entries.append(entry.id)
    platforms = dict.fromkeys(platform.circuit for platform in layout.platforms.values())
    standings = [block for circuit in platforms for block in finder.standings_in(circuit)]
    ways = _ways(layout, [block.onward for block in standings if block.onward], None, used, terminating=True)
    used.update(block for block in standings if block.onward is None or ways[block.onward])

    sections = {section for block in used for section in block.sections}
    tracks = {track.id for section in sections for track in section.tracks}
    circuits, exits = {section.circuit for section in sections}, {block.exit for block in used}
    bays = circuits & {
        layout.tracks[heading.track].circuit
        for heading in layout.headings
        if not layout.onward(heading) and heading.towards not in layout.boundary_at
    }
    return Reach(
        routes,
        all_routes - routes,
        tuple(item.id for item in layout.platforms.values() if item.circuit in bays),
        tuple(track for track in layout.tracks if track not in tracks),
        tuple(platform.id for platform in layout.platforms.values() if platform.circuit not in circuits),
        tuple(dead_entries),
        tuple(
            item.id for item in layout.boundaries.values() if item.direction != "in" and item.id not in exits
        ),
    )


def _ways(
    layout: Layout, origins: list[Place], entry: str | None, used: set[Block], terminating: bool = False
) -> dict[Place, int]:
    """How many lead on from each place to an exit, or to a platform. Their blocks are added to `used`."""
    finder, ways = block_finder(layout), dict[Place, int]()
    for place in children_first(
        origins, lambda at: [block.onward for block in finder.blocks_from(at) if block.onward is not None]
    ):
        ways[place] = 0
        for block in finder.blocks_from(place) + (finder.endings_from(place) if terminating else ()):
            if (
                count := int(entry is None or block.exit != entry)
                if block.onward is None
                else ways[block.onward]
            ):
                ways[place] += count
                used.add(block)
    return ways
