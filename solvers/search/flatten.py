"""From a graph to the kernel's tables."""

from math import inf

import numpy as np

from ...compiler.graph.exactness import OVERRUN, TOUCH
from ...compiler.graph.operations import Graph
from .compulsory import Part, compulsory_parts
from .tables import (
    WAITS,
    Charges,
    Claims,
    CompulsoryParts,
    FlatGraph,
    LinkEnds,
    Links,
    Nodes,
    Operations,
    Trains,
    offsets,
)

# Where times count as their floors, the ticks of hand-overs may carry a start this far past its `latest`.
_WITHIN_THE_SECOND = 0.5


def flatten(graph: Graph) -> FlatGraph:
    """Return the graph as the tables that `Dispatcher` and `AnnealingRun` work on."""
    arrays = graph.arrays
    parts_by_train = [compulsory_parts(graph, train) for train in range(len(graph.spans))]
    parts = [part for own in parts_by_train for part in own]
    return FlatGraph(
        nodes=_nodes(graph),
        operations=_operations(graph),
        charges=Charges(arrays.threshold, arrays.rate, arrays.increment),
        claims=_claims(graph, parts),
        needs=_needs(graph),
        per_train=_trains(graph),
        links=Links(
            price=np.array([link.price for link in graph.links], np.float64),
            feeder=np.array([link.feeder for link in graph.links], np.int64),
            taker=np.array([link.taker for link in graph.links], np.int64),
        ),
        link_ends=_link_ends(graph, len(parts)),
        compulsory=CompulsoryParts(
            first_part=offsets(np.array([len(own) for own in parts_by_train], np.int64)),
            start=np.array([part.start for part in parts], np.float64),
            numbered_from=len(graph.operations),
        ),
        trains=len(graph.spans),
        link_count=len(graph.links),
        whole_seconds=graph.whole_numbers,
    )


def _nodes(graph: Graph) -> Nodes:
    """Work out what lies ahead of each node, in one pass backwards from each train's exit."""
    to_exit, earliest_exit, price, rate = ([inf] * graph.node_count for _ in range(4))
    due = [-inf] * graph.node_count
    for span in graph.spans:
        last = graph.operations[span[-1]]
        for node in (last.source, last.target):
            to_exit[node] = price[node] = rate[node] = 0.0
        earliest_exit[last.source], earliest_exit[last.target] = last.earliest, -inf
        # Comparisons, for calls of `min` and `max` would double the time of this loop.
        for each in reversed(graph.operations[span.start : span.stop - 1]):
            source, target, duration = each.source, each.target, each.duration
            if duration + to_exit[target] < to_exit[source]:
                to_exit[source] = duration + to_exit[target]
            exits = max(
                each.earliest + duration + to_exit[target],
                each.earliest_end + to_exit[target],
                earliest_exit[target],
            )
            if exits < earliest_exit[source]:
                earliest_exit[source] = exits
            if each.price + price[target] < price[source]:
                price[source] = each.price + price[target]
            threshold, per_second = (
                each.charges[0][:2] if each.charges else (due[target] - duration, rate[target])
            )
            if per_second < rate[source]:
                rate[source] = per_second
            if threshold > due[source]:
                due[source] = threshold
    return Nodes(
        first_leaving=np.array(graph.first_leaving, np.int64),
        least_time_to_exit=np.array(to_exit),
        earliest_exit=np.array(earliest_exit),
        least_price_to_exit=np.array(price),
        next_rate=np.array(rate),
        next_due=np.where(np.array(rate) > 0, due, inf),
    )


def _operations(graph: Graph) -> Operations:
    arrays = graph.arrays
    slack = _WITHIN_THE_SECOND if graph.whole_numbers else OVERRUN
    return Operations(
        target=arrays.target,
        duration=arrays.duration,
        earliest=np.array([operation.earliest for operation in graph.operations], np.float64),
        latest=np.array([operation.latest for operation in graph.operations], np.float64) + slack,
        earliest_end=arrays.earliest_end,
        # The path search itself allows a touch on top.
        latest_end=arrays.latest_end + (OVERRUN - TOUCH),
        price=arrays.price,
        first_charge=offsets(arrays.charge_count),
    )


def _claims(graph: Graph, parts: list[Part]) -> Claims:
    """Return the operations' claims, then the parts'. The shared timelines follow the exclusive ones."""
    arrays, resources = graph.arrays, len(graph.resource_ids)
    held = [(key, end - part.start) for part in parts for key, end in part.held.items()]
    held_timeline = np.array([resource + resources * shared for (resource, shared), _ in held], np.int64)
    first_held = len(arrays.resource) + offsets(np.array([len(part.held) for part in parts], np.int64))
    return Claims(
        first=np.append(arrays.first_claim, first_held[:-1]),
        stop=np.append(arrays.first_claim + arrays.claim_count, first_held[1:]),
        timeline=np.append(arrays.resource + resources * arrays.shared, held_timeline),
        after_start=np.append(arrays.after_start + graph.tick, [seconds for _, seconds in held]),
        after_end=np.append(arrays.after_end + graph.tick, np.full(len(held), inf)),
    )


def _needs(graph: Graph) -> Claims:
    """Return what must be free: each claim's exclusive timeline, and for an exclusive claim on a resource
    that has shared ones, the shared timeline too."""
    arrays = graph.arrays
    needs_both = ~arrays.shared & np.isin(arrays.resource, arrays.resource[arrays.shared])
    count = 1 + needs_both
    timeline, first = arrays.resource.repeat(count), offsets(count)
    timeline[first[:-1][needs_both] + 1] += len(graph.resource_ids)
    return Claims(
        first=first[arrays.first_claim],
        stop=first[arrays.first_claim + arrays.claim_count],
        timeline=timeline,
        after_start=(arrays.after_start + graph.tick).repeat(count),
        after_end=(arrays.after_end + graph.tick).repeat(count),
    )


def _trains(graph: Graph) -> Trains:
    exit_charges = [graph.operations[span[-1]].charges for span in graph.spans]
    return Trains(
        entry_node=np.array([graph.operations[span.start].source for span in graph.spans], np.int64),
        exit_operation=np.array([span[-1] for span in graph.spans], np.int64),
        weight=np.array([sum(charge.rate for charge in own) for own in exit_charges], np.float64),
        due=np.array([max((c.threshold for c in own), default=0.0) for own in exit_charges], np.float64),
    )


def _link_ends(graph: Graph, parts: int) -> LinkEnds:
    ends = sorted(
        (operation, number, link.lags.get(operation, WAITS), link.leads.get(operation, -inf))
        for number, link in enumerate(graph.links)
        for operation in (*link.lags, *link.waiting, *link.leads)
    )
    operation, link, lag, lead = np.array(ends, np.float64).reshape(-1, 4).T
    count = np.bincount(operation.astype(np.int64), minlength=len(graph.operations) + parts)
    return LinkEnds(offsets(count), link.astype(np.int64), lag.copy(), lead.copy())
