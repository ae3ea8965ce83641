"""A layout reduced to chains: the runs of plain track between switches, crossings and ends."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple, TypeAlias

from ....infra_specs.layout import Layout, Track
from ....infra_specs.routing.blocks import children_first

# A node of the layout, or a point that exists only in the drawing.
Node: TypeAlias = str | tuple[str, int]


class Piece(NamedTuple):
    """A track, or half of one, from `tail` to `head`; `forward` if that is the track's own direction."""

    track: Track
    tail: Node
    head: Node
    forward: bool = True

    def reversed(self) -> "Piece":
        return Piece(self.track, self.head, self.tail, not self.forward)


@dataclass(frozen=True, eq=False)
class Chain:
    pieces: tuple[Piece, ...]

    @property
    def length(self) -> float:
        return sum(piece.track.length for piece in self.pieces)


class ChainEnd(NamedTuple):
    chain: Chain
    last: bool

    @property
    def node(self) -> Node:
        return self.chain.pieces[-1].head if self.last else self.chain.pieces[0].tail

    @property
    def track(self) -> Track:
        return self.chain.pieces[-1 if self.last else 0].track

    @property
    def opposite(self) -> "ChainEnd":
        return ChainEnd(self.chain, not self.last)


class Component(NamedTuple):
    """Connected chains, and at each node the pairs of ends between which trains pass."""

    chains: list[Chain]
    moves: dict[Node, list[tuple[ChainEnd, ChainEnd]]]


def networks(layout: Layout) -> Iterator[Component]:
    chains = chains_of(list(_pieces_with_crossings(layout)))
    ends_at: dict[Node, list[ChainEnd]] = {}
    for chain in chains:
        for end in (ChainEnd(chain, False), ChainEnd(chain, True)):
            ends_at.setdefault(end.node, []).append(end)
    index = {chain: position for position, chain in enumerate(chains)}
    done: set[Node] = set()
    for root in ends_at:
        if root not in done:
            nodes = children_first([root], lambda node: [end.opposite.node for end in ends_at[node]])
            done.update(nodes)
            members = sorted({end.chain for node in nodes for end in ends_at[node]}, key=index.__getitem__)
            yield Component(members, {node: _moves(layout, node, ends_at[node]) for node in nodes})


def chains_of(pieces: list[Piece], fixed: frozenset[str] = frozenset()) -> list[Chain]:
    """Chains also end at the nodes in `fixed`."""
    leaving: dict[Node, list[Piece]] = {}
    for piece in pieces:
        leaving.setdefault(piece.tail, []).append(piece)
        leaving.setdefault(piece.head, []).append(piece.reversed())
    used: set[Piece] = set()

    def extend(run: list[Piece]) -> list[Piece]:
        while len(leaving[run[-1].head]) == 2 and run[-1].head not in fixed:
            unused = [piece for piece in leaving[run[-1].head] if piece not in used]
            if not unused:
                break
            used.update((unused[0], unused[0].reversed()))
            run.append(unused[0])
        return run

    chains = []
    for piece in pieces:
        if piece not in used:
            used.update((piece, piece.reversed()))
            behind = [other.reversed() for other in reversed(extend([piece.reversed()]))]
            chains.append(Chain(tuple(extend(behind))))
    return chains


def _moves(layout: Layout, node: Node, ends: list[ChainEnd]) -> list[tuple[ChainEnd, ChainEnd]]:
    pairs = list(combinations(ends, 2))
    if not isinstance(node, str):
        return [(first, second) for first, second in pairs if first.track is second.track]
    if node not in layout.switches:
        return pairs
    by_tracks = {frozenset((first.track.id, second.track.id)): (first, second) for first, second in pairs}
    return [by_tracks[move] for move in map(frozenset, layout.switches[node].moves) if move in by_tracks]


def _pieces_with_crossings(layout: Layout) -> Iterator[Piece]:
    """Two plain lines that share a circuit but no node form a diamond: give it a node, mid-track."""
    by_circuit: dict[str, list[Piece]] = {}
    for track in layout.tracks.values():
        by_circuit.setdefault(track.circuit, []).append(Piece(track, track.from_node, track.to_node))
    diamond_on: dict[str, Node] = {}
    for circuit, pieces in by_circuit.items():
        runs = chains_of(pieces)
        if len(runs) == 2 and len({ChainEnd(run, last).node for run in runs for last in (False, True)}) == 4:
            for run in runs:
                diamond_on[run.pieces[len(run.pieces) // 2].track.id] = (circuit, -1)
    for track in layout.tracks.values():
        if track.id in diamond_on:
            yield Piece(track, track.from_node, diamond_on[track.id])
            yield Piece(track, diamond_on[track.id], track.to_node)
        else:
            yield Piece(track, track.from_node, track.to_node)
