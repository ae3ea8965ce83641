"""From a graph to the kernels' tables."""

from math import inf

import numpy as np

from ...compiler.graph.operations import Graph
from ...compiler.matrix.runs import spread
from .stubs import stubs_of
from .tables import Board, FlatGraph, Vector


def flatten(graph: Graph) -> FlatGraph:
    arrays, operations, resources = graph.arrays, graph.operations, len(graph.resource_ids)
    own_stubs = [stubs_of(graph, train) for train in range(len(graph.spans))]
    stubs = [stub for own in own_stubs for stub in own]
    stub_claims = np.array(
        [(*key, end - start) for start, held in stubs for key, end in held.items()]
    ).reshape(-1, 3)
    lane = np.append(
        arrays.resource + resources * arrays.shared, stub_claims[:, 0] + resources * stub_claims[:, 1]
    )
    stub_first = len(arrays.resource) + _offsets(np.array([len(held) for _, held in stubs], np.int64))
    claim_stop = arrays.first_claim + arrays.claim_count
    after_start, after_end = arrays.after_start + graph.tick, arrays.after_end + graph.tick
    # A reservation also reads the lane of the shared overlaps; a shared overlap reads only reservations.
    reads = 1 + (~arrays.shared & np.isin(arrays.resource, arrays.resource[arrays.shared]))
    probe_lane, first_read = arrays.resource.repeat(reads), _offsets(reads)
    probe_lane[reads.cumsum()[reads > 1] - 1] += resources
    exits = [operations[span[-1]] for span in graph.spans]
    ties = sorted(
        (index, number, link.lags.get(index, -1.0))
        for number, link in enumerate(graph.links)
        for index in (*link.lags, *link.waiting)
    )
    tied, tie_link, tie_lag = np.array(ties, np.float64).reshape(-1, 3).T
    slack = 0.5 if graph.whole_numbers else 1e-7
    return FlatGraph(
        first_leaving=np.array(graph.first_leaving, np.int64),
        **_outlooks(graph),
        target=arrays.target,
        duration=arrays.duration,
        earliest=np.array([operation.earliest for operation in operations], np.float64),
        latest=np.array([operation.latest for operation in operations], np.float64) + slack,
        earliest_end=arrays.earliest_end,
        latest_end=arrays.latest_end,
        price=arrays.price,
        first_charge=_offsets(arrays.charge_count),
        threshold=arrays.threshold,
        rate=arrays.rate,
        increment=arrays.increment,
        first_claim=np.append(arrays.first_claim, stub_first[:-1]),
        claim_stop=np.append(claim_stop, stub_first[1:]),
        claim_lane=lane.astype(np.int64),
        claim_after_start=np.append(after_start, stub_claims[:, 2]),
        claim_after_end=np.append(after_end, np.full(len(stub_claims), inf)),
        first_probe=first_read[arrays.first_claim],
        probe_stop=first_read[claim_stop],
        probe_lane=probe_lane,
        probe_after_start=after_start.repeat(reads),
        probe_after_end=after_end.repeat(reads),
        entry_node=np.array([operations[span.start].source for span in graph.spans], np.int64),
        exit=np.array([span[-1] for span in graph.spans], np.int64),
        weight=np.array([sum(charge.rate for charge in exit_.charges) for exit_ in exits], np.float64),
        due=np.array([max((c.threshold for c in exit_.charges), default=0.0) for exit_ in exits], np.float64),
        first_tie=_offsets(np.bincount(tied.astype(np.int64), minlength=len(operations) + len(stubs))),
        tie_link=tie_link.astype(np.int64),
        tie_lag=tie_lag.copy(),
        link_price=np.array([link.price for link in graph.links], np.float64),
        link_feeder=np.array([link.feeder for link in graph.links], np.int64),
        link_taker=np.array([link.taker for link in graph.links], np.int64),
        own_stubs=_offsets(np.array([len(own) for own in own_stubs], np.int64)),
        stub_start=np.array([start for start, _ in stubs], np.float64),
        trains=len(graph.spans),
        links=len(graph.links),
        first_stub=len(operations),
        whole_seconds=graph.whole_numbers,
    )


def _outlooks(graph: Graph) -> dict[str, Vector]:
    """What lies ahead of each node on every path: the least time to the exit, the earliest exit, the least
    price, and a charge before the exit that costs at least `next_rate` a second after `next_due`."""
    nodes = graph.node_count
    least, floor, price, rate, due = (
        [inf] * nodes,
        [inf] * nodes,
        [inf] * nodes,
        [inf] * nodes,
        [-inf] * nodes,
    )
    for span in graph.spans:
        exit_ = graph.operations[span[-1]]
        least[exit_.source], floor[exit_.source] = 0.0, exit_.earliest
        for node in (exit_.source, exit_.target):
            price[node], rate[node] = 0.0, 0.0
        least[exit_.target], floor[exit_.target] = 0.0, -inf
        own = graph.operations[span.start : span.stop - 1]
        for source, target, duration, _, _, earliest, _, earliest_end, charges, _, fixed, _, _, _ in reversed(
            own
        ):
            if duration + least[target] < least[source]:
                least[source] = duration + least[target]
            leaves = max(max(earliest + duration, earliest_end) + least[target], floor[target])
            if leaves < floor[source]:
                floor[source] = leaves
            if fixed + price[target] < price[source]:
                price[source] = fixed + price[target]
            threshold, per_second = charges[0][:2] if charges else (due[target] - duration, rate[target])
            if per_second < rate[source]:
                rate[source] = per_second
            if threshold > due[source]:
                due[source] = threshold
    return {
        "least_to_exit": np.array(least),
        "exit_floor": np.array(floor),
        "least_price": np.array(price),
        "next_rate": np.array(rate),
        "next_due": np.where(np.array(rate) > 0, due, inf),
    }


def empty_board(graph: Graph, flat: FlatGraph, seed: int) -> Board:
    arrays, links = graph.arrays, len(graph.links)
    steps = arrays.depth[arrays.target[flat.exit]]
    first_step, first_spell = _offsets(steps), _offsets(_lane_room(graph, flat, int(steps.sum())))
    spells, trains = first_spell[-1], len(graph.spans)
    return Board(
        first_spell=first_spell,
        spell_stop=first_spell[:-1].copy(),
        start=np.zeros(spells),
        end=np.zeros(spells),
        reach=np.zeros(spells),
        owner=np.zeros(spells, np.int64),
        first_step=first_step,
        step_stop=first_step[:-1].copy(),
        operation=np.zeros(first_step[-1], np.int64),
        time=np.zeros(first_step[-1]),
        cost=np.zeros(trains),
        gives_way=np.zeros(trains),
        fed=np.full(links, -inf),
        left=np.full(links, inf),
        broken=np.zeros(1),
        settled=np.zeros(graph.node_count, np.int64),
        random=np.array([1 + seed * 7919 % 2147483646], np.int64),
        work=np.zeros(1, np.int64),
    )


def _lane_room(graph: Graph, flat: FlatGraph, steps: int) -> Vector:
    """The most spells that each lane can hold: one for each claim on it, and at most one a step."""
    first, operation, users = np.unique(
        flat.first_claim * 2 + (flat.claim_stop > flat.first_claim), return_index=True, return_counts=True
    )
    owner, claim = spread(first // 2, (flat.claim_stop - flat.first_claim)[operation])
    claims = np.bincount(flat.claim_lane[claim], users[owner], minlength=2 * len(graph.resource_ids))
    return np.minimum(claims.astype(np.int64), steps)


def _offsets(counts: Vector) -> Vector:
    offsets = np.zeros(len(counts) + 1, np.int64)
    offsets[1:] = counts.cumsum()
    return offsets
