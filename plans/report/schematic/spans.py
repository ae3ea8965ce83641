"""Gives every chain a direction on the page, so that trains run from left to right or back."""

import heapq
from dataclasses import dataclass
from itertools import count

from ....infra_specs.routing.blocks import children_first
from .chains import Chain, ChainEnd, Component, Node


@dataclass(frozen=True, eq=False)
class Span:
    """A chain, or the part of one up to a U-turn. `rightward` if the chain runs from `left` to `right`."""

    left: Node
    right: Node
    chain: Chain
    rightward: bool


def spans_of(network: Component) -> dict[Chain, list[Span]]:
    """The spans of each chain, in its order. Together they have no cycle.

    A balloon loop or a triangle needs one U-turn, and a ring two. Short chains are settled first, which
    leaves the turns to the open line.
    """
    on_right = _sides(network)
    turns = (("turn", number) for number in count())
    spans: dict[Chain, list[Span]] = {}
    straight = []
    for chain in network.chains:
        first, last = ChainEnd(chain, False), ChainEnd(chain, True)
        if on_right[first] == on_right[last]:
            spans[chain] = _zigzag(chain, [first.node, next(turns), last.node], on_right[first])
        else:
            spans[chain] = _zigzag(chain, [first.node, last.node], on_right[first])
            straight.append(spans[chain][0])
    for span in _closing_rings(straight):
        nodes = [ChainEnd(span.chain, False).node, next(turns), next(turns), ChainEnd(span.chain, True).node]
        spans[span.chain] = _zigzag(span.chain, nodes, span.rightward)
    return spans


def _zigzag(chain: Chain, nodes: list[Node], rightward: bool) -> list[Span]:
    spans = []
    for index in range(len(nodes) - 1):
        left, right = nodes[index : index + 2][:: 1 if rightward else -1]
        spans.append(Span(left, right, chain, rightward))
        rightward = not rightward
    return spans


def _sides(network: Component) -> dict[ChainEnd, bool]:
    """Whether each end lies to the right of its node. The two ends of a move lie on opposite sides."""
    across: dict[ChainEnd, list[ChainEnd]] = {}
    for moves in network.moves.values():
        for first, second in moves:
            across.setdefault(first, []).append(second)
            across.setdefault(second, []).append(first)
    on_right: dict[ChainEnd, bool] = {}
    ticket = count()
    for chain in network.chains:
        pending = [(0.0, next(ticket), ChainEnd(chain, False), True)]
        while pending:
            _, _, end, side = heapq.heappop(pending)
            if end not in on_right:
                on_right[end] = side
                for other in across.get(end, ()):
                    heapq.heappush(pending, (-1.0, next(ticket), other, not side))
                heapq.heappush(pending, (end.chain.length, next(ticket), end.opposite, not side))
    return on_right


def _closing_rings(spans: list[Span]) -> list[Span]:
    onward: dict[Node, list[Node]] = {node: [] for span in spans for node in (span.left, span.right)}
    for span in spans:
        onward[span.left].append(span.right)
    finished = {node: rank for rank, node in enumerate(children_first(onward, onward.__getitem__))}
    if all(finished[span.left] > finished[span.right] for span in spans):
        return []
    onward = {node: [] for node in onward}
    closing = []
    for span in sorted(spans, key=lambda span: span.chain.length):
        if span.left in children_first([span.right], onward.__getitem__):
            closing.append(span)
        else:
            onward[span.left].append(span.right)
    return closing
