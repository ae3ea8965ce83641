"""How many routes a layout has, and which parts of it none of them uses."""

from typing import NamedTuple

from ..layout import Layout
from .blocks import Place, block_finder, children_first


class Reach(NamedTuple):
    routes: int
    unused_tracks: tuple[str, ...]
    unreached_platforms: tuple[str, ...]
    dead_entries: tuple[str, ...]
    unreached_exits: tuple[str, ...]


def survey(layout: Layout) -> Reach:
    """One search from each entry, which counts the routes without listing them."""
    finder = block_finder(layout)
    routes = 0
    tracks: set[str] = set()
    exits: set[str] = set()
    dead_entries = []
    for entry in layout.boundaries.values():
        if entry.direction == "out":
            continue
        origin = Place((layout.entering(entry.id),))
        ways: dict[Place, int] = {}
        for place in children_first(
            [origin],
            lambda at: [block.onward for block in finder.blocks_from(at) if block.onward is not None],
        ):
            ways[place] = 0
            for block in finder.blocks_from(place):
                if count := int(block.exit != entry.id) if block.onward is None else ways[block.onward]:
                    ways[place] += count
                    tracks.update(track.id for section in block.sections for track in section.tracks)
                    if block.exit is not None:
                        exits.add(block.exit)
        routes += ways[origin]
        if not ways[origin]:
            dead_entries.append(entry.id)
    circuits = {layout.tracks[track].circuit for track in tracks}
    return Reach(
        routes,
        tuple(track for track in layout.tracks if track not in tracks),
        tuple(platform.id for platform in layout.platforms.values() if platform.circuit not in circuits),
        tuple(dead_entries),
        tuple(
            item.id for item in layout.boundaries.values() if item.direction != "in" and item.id not in exits
        ),
    )
