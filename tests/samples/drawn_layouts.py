"""Awkward layouts to draw, typed as lines of nodes."""

from itertools import combinations, pairwise

from railmilp.infra_specs.layout import Boundary, Layout, Switch, Track


def layout_of(name, *lines):
    """Trains pass along each line, so a branch begins with the track before its switch."""
    tracks, moves = {}, {}
    for line in lines:
        nodes = line.split()
        for pair in pairwise(nodes):
            track = "-".join(sorted(pair))
            open_line = any(node.isupper() for node in pair)
            tracks.setdefault(track, Track(track, *pair, 800 if open_line else 150, 80, track))
        for before, node, after in zip(nodes, nodes[1:], nodes[2:], strict=False):
            move = ("-".join(sorted((before, node))), "-".join(sorted((node, after))))
            moves.setdefault(node, {})[move] = None
    layout = Layout(name, 10, 5, 60, tracks, {}, {}, {}, {})
    ends = {node: len(at) for node, at in layout.tracks_at.items()}
    switches = {node: Switch(node, tuple(moves[node])) for node in ends if ends[node] > 2}
    boundaries = {node: Boundary(node, node) for node in ends if ends[node] == 1 and node.isupper()}
    return Layout(name, 10, 5, 60, tracks, switches, {}, boundaries, {})


AWKWARD = [
    layout_of("balloon", "A a s b c d e f s a"),
    layout_of("dumbbell", "s m n t b c d e t n", "m s f g h i s m"),
    layout_of("triangle", "A a p x q b B", "a p u v r c C", "b q w z r c"),
    layout_of("ring", "a b c d e f g a b"),
    layout_of("ring with a loop and a branch", "a b c d e f g h i j a b", "a b k l e f", "g h m A"),
    layout_of("apart", "A a b B", "C c d e f D", "C c g h i f D"),
    layout_of("scissors", "A a b c B", "C d e f D", "A a x f D", "C d x c B"),
    layout_of("double junction", "A a b c B", "C d x f D", "A a x g h E", "C d i j k F"),
    layout_of("yard", "A a b c d e B", "A a f g h i j", "a f k l m", "f k n o", "c d p q", "e d r s t"),
]


def crossings(schematic):
    """Pairs of tracks that touch anywhere but at a node that they share."""

    def side(a, b, c):
        return round((b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]), 4)

    def lies_on(point, a, b):
        return not side(a, b, point) and min(a, b) < point < max(a, b)

    def meet(a, b, c, d):
        if side(a, b, c) * side(a, b, d) < 0 and side(c, d, a) * side(c, d, b) < 0:
            return True
        touches = any(lies_on(p, a, b) for p in (c, d)) or any(lies_on(p, c, d) for p in (a, b))
        return touches or {a, b} == {c, d}

    segments = sorted(
        (*sorted(pair), track) for track, path in schematic.paths.items() for pair in pairwise(path)
    )
    return {
        (one, other)
        for (a, b, one), (c, d, other) in combinations(segments, 2)
        if c[0] <= b[0] and one != other and meet(a, b, c, d)
    }
