"""Where to draw a layout: at its own positions, or as an automatic schematic where they are missing."""

from collections.abc import Iterator, Mapping
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from ....infra_specs.layout import Layout
from .chains import Chain, ChainEnd, Piece, chains_of, networks
from .lines import Point, arrange

__all__ = ["Point", "Schematic", "automatic_schematic", "schematic_of"]


class Schematic(NamedTuple):
    """y points up. Each track's path leads from its `from` node to its `to` node, and may bend."""

    positions: Mapping[str, Point]
    paths: Mapping[str, list[Point]]


def schematic_of(layout: Layout) -> Schematic:
    """The layout's own positions serve if they place every switch and end; plain nodes are filled in."""
    given = layout.positions
    pieces = [Piece(track, track.from_node, track.to_node) for track in layout.tracks.values()]
    courses: dict[Chain, list[Point]] = {}
    taken: dict[frozenset[Point], int] = {}
    for chain in chains_of(pieces, frozenset(given)):
        first, last = (given.get(str(ChainEnd(chain, last).node)) for last in (False, True))
        if first is None or last is None or (first == last and len(chain.pieces) > 1):
            return automatic_schematic(layout)
        copies = taken[frozenset((first, last))] = taken.get(frozenset((first, last)), 0) + 1
        if copies > 1 and first != last:
            # Straight lines between the same two points would hide each other.
            return automatic_schematic(layout)
        courses[chain] = [first, last]
    if len({round(given[node][0], 9) for node in layout.tracks_at if node in given}) < 2:
        return automatic_schematic(layout)
    return _assemble(layout, courses, {chain: [1.0] * len(chain.pieces) for chain in courses})


def automatic_schematic(layout: Layout) -> Schematic:
    """Tracks run from left to right on levels one unit apart. Unconnected parts lie below each other."""
    courses: dict[Chain, list[Point]] = {}
    widths: dict[Chain, list[float]] = {}
    top = 0.0
    for network in networks(layout):
        found = arrange(layout, network)
        x_sign, y_sign = _facing(layout, found.courses)
        points = [point for course in found.courses.values() for point in course]
        left = min(x * x_sign for x, _ in points)
        lift = top - max(y * y_sign for _, y in points)
        for chain, course in found.courses.items():
            courses[chain] = [(x * x_sign - left, y * y_sign + lift) for x, y in course]
        widths.update(found.widths)
        top = min(y * y_sign for _, y in points) + lift - 2
    return _assemble(layout, courses, widths)


def _facing(layout: Layout, courses: dict[Chain, list[Point]]) -> tuple[int, int]:
    """Agree with any given positions; else the first boundary goes left, and the first platform on top."""
    at = {
        ChainEnd(chain, last).node: course[-last]
        for chain, course in courses.items()
        for last in (False, True)
    }
    centre = {
        piece.track.circuit: course[len(course) // 2 - 1]
        for chain, course in courses.items()
        for piece in chain.pieces
    }
    known = [(at[node], position) for node, position in layout.positions.items() if node in at]
    ends = [at[boundary.node] for boundary in layout.boundaries.values() if boundary.node in at]
    platforms = [centre[each.circuit] for each in layout.platforms.values() if each.circuit in centre]

    def agreement(pairs: list[tuple[float, float]]) -> float:
        return round(float(np.cov(np.array(pairs).T)[0, 1]), 9) if len(pairs) > 1 else 0.0

    along = agreement([(drawn[0], given[0]) for drawn, given in known])
    along = along or sum(x - ends[0][0] for x, _ in ends)
    upright = agreement([(drawn[1], given[1]) for drawn, given in known])
    upright = upright or sum(platforms[0][1] - y for _, y in platforms)
    return (-1 if along < 0 else 1), (-1 if upright < 0 else 1)


def _assemble(
    layout: Layout, courses: dict[Chain, list[Point]], widths: dict[Chain, list[float]]
) -> Schematic:
    halves: dict[str, list[tuple[Piece, list[Point]]]] = {}
    for chain, course in courses.items():
        for piece, path in zip(chain.pieces, _divide(chain, course, widths[chain]), strict=True):
            forward = (piece, path) if piece.forward else (piece.reversed(), path[::-1])
            halves.setdefault(piece.track.id, []).append(forward)
    positions, paths = {}, {}
    for track in layout.tracks.values():
        parts = sorted(halves[track.id], key=lambda half: half[0].tail != track.from_node)
        paths[track.id] = path = list(dict.fromkeys(point for _, part in parts for point in part))
        if len(path) == 1 or track.from_node == track.to_node:
            path.append(path[0])
        positions[track.from_node], positions[track.to_node] = path[0], path[-1]
    return Schematic(positions, paths)


def _divide(chain: Chain, course: list[Point], widths: list[float]) -> Iterator[list[Point]]:
    """Each piece gets its width of the course; the long ones share what is over."""
    if len(widths) == 1:
        yield course
        return
    steps = (abs(end[0] - start[0]) or abs(end[1] - start[1]) for start, end in pairwise(course))
    along = list(accumulate(steps, initial=0.0))
    spare = along[-1] - sum(widths)
    shares = [piece.track.length for piece in chain.pieces] if spare > 0 else widths
    stretch = spare / sum(shares)
    sizes = (width + stretch * share for width, share in zip(widths, shares, strict=True))
    cuts = list(accumulate(sizes, initial=0.0))
    xs, ys = (np.interp(cuts, along, values).round(6).tolist() for values in zip(*course, strict=True))
    nodes = [course[0], *zip(xs[1:-1], ys[1:-1], strict=True), course[-1]]
    for index, (start, end) in enumerate(pairwise(cuts)):
        bends = [point for point, at in zip(course, along, strict=True) if start + 1e-6 < at < end - 1e-6]
        yield [nodes[index], *bends, nodes[index + 1]]
