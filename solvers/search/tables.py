"""The graph and a schedule in progress, as flat tables.

The kernels index these and do nothing else with them. So they run on lists in plain Python, which small
problems need, and on arrays when numba has compiled them.
"""

from collections.abc import Mapping
from math import inf
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ...compiler.graph.operations import Graph
from ...compiler.graph.schedule import Run, Schedule

Vector: TypeAlias = Any


class FlatGraph(NamedTuple):
    """A claim is written to a lane: its resource's, or a second one if it is shared. Probes read lanes.

    After the graph's operations comes one stub a train: what it holds in every schedule.
    """

    first_leaving: Vector
    least_to_exit: Vector
    exit_floor: Vector
    target: Vector
    duration: Vector
    earliest: Vector
    latest: Vector
    earliest_end: Vector
    first_charge: Vector
    threshold: Vector
    rate: Vector
    increment: Vector
    first_claim: Vector
    claim_lane: Vector
    claim_after_start: Vector
    claim_after_end: Vector
    first_probe: Vector
    probe_lane: Vector
    probe_after_start: Vector
    probe_after_end: Vector
    entry_node: Vector
    exit: Vector
    weight: Vector
    due: Vector
    stub_start: Vector
    trains: int
    first_stub: int
    whole_seconds: bool


class Board(NamedTuple):
    """Each lane's spells, sorted by start, and each train's path.

    `reach` is the latest end so far in a lane, which makes it searchable. `gives_way` is 1 for the
    trains that one being placed may push aside.
    """

    first_spell: Vector
    spell_stop: Vector
    start: Vector
    end: Vector
    reach: Vector
    owner: Vector
    first_step: Vector
    step_stop: Vector
    operation: Vector
    time: Vector
    cost: Vector
    gives_way: Vector
    settled: Vector
    random: Vector


class Paths(NamedTuple):
    """A copy of a board's paths."""

    step_stop: Vector
    operation: Vector
    time: Vector


class Ledger(NamedTuple):
    """`before` has the paths that a move has changed, and `best` the cheapest schedule, at `best_cost[0]`."""

    alone: Vector
    moved: Vector
    before: Paths
    best: Paths
    best_cost: Vector


def flatten(graph: Graph) -> FlatGraph:
    arrays, operations, resources = graph.arrays, graph.operations, len(graph.resource_ids)
    least, floor = [inf] * graph.node_count, [inf] * graph.node_count
    for span in graph.spans:
        sink = operations[span[-1]].target
        least[sink], floor[sink] = 0.0, -inf
    for source, target, duration, _, _, earliest, _, earliest_end, *_ in reversed(operations):
        least[source] = min(least[source], duration + least[target])
        floor[source] = min(
            floor[source], max(max(earliest + duration, earliest_end) + least[target], floor[target])
        )

    stubs = [_stub(graph, train) for train in range(len(graph.spans))]
    stub_claims = np.array(
        [(*key, end - start) for start, held in stubs for key, end in held.items()]
    ).reshape(-1, 3)
    lane = np.append(
        arrays.resource + resources * arrays.shared, stub_claims[:, 0] + resources * stub_claims[:, 1]
    )
    claim_count = np.append(arrays.claim_count, [len(held) for _, held in stubs])
    after_start, after_end = arrays.after_start + graph.tick, arrays.after_end + graph.tick
    # A reservation also reads the lane of the shared overlaps; a shared overlap reads only reservations.
    reads = 1 + (~arrays.shared & np.isin(arrays.resource, arrays.resource[arrays.shared]))
    probe_lane = arrays.resource.repeat(reads)
    probe_lane[reads.cumsum()[reads > 1] - 1] += resources
    exits = [operations[span[-1]] for span in graph.spans]
    return FlatGraph(
        np.array(graph.first_leaving, np.int64),
        np.array(least),
        np.array(floor),
        arrays.target,
        arrays.duration,
        np.array([operation.earliest for operation in operations], np.float64),
        np.array([operation.latest for operation in operations], np.float64)
        + (0.5 if graph.whole_numbers else 1e-6),
        arrays.earliest_end,
        _offsets(arrays.charge_count),
        arrays.threshold,
        arrays.rate,
        arrays.increment,
        _offsets(claim_count),
        lane.astype(np.int64),
        np.append(after_start, stub_claims[:, 2]),
        np.append(after_end, np.full(len(stub_claims), inf)),
        _offsets(reads)[_offsets(arrays.claim_count)],
        probe_lane,
        after_start.repeat(reads),
        after_end.repeat(reads),
        np.array([operations[span.start].source for span in graph.spans], np.int64),
        np.array([span[-1] for span in graph.spans], np.int64),
        np.array([sum(charge.rate for charge in exit_.charges) for exit_ in exits], np.float64),
        np.array([max((c.threshold for c in exit_.charges), default=0.0) for exit_ in exits], np.float64),
        np.array([start for start, _ in stubs], np.float64),
        len(graph.spans),
        len(operations),
        graph.whole_numbers,
    )


def empty_board(graph: Graph, flat: FlatGraph, seed: int) -> Board:
    first_spell = _offsets(np.bincount(flat.claim_lane, minlength=2 * len(graph.resource_ids)))
    first_step = _offsets(graph.arrays.depth[graph.arrays.target[flat.exit]])
    spells, steps, trains = first_spell[-1], first_step[-1], len(graph.spans)
    return Board(
        first_spell,
        first_spell[:-1].copy(),
        np.zeros(spells),
        np.zeros(spells),
        np.zeros(spells),
        np.zeros(spells, np.int64),
        first_step,
        first_step[:-1].copy(),
        np.zeros(steps, np.int64),
        np.zeros(steps),
        np.zeros(trains),
        np.zeros(trains),
        np.zeros(graph.node_count, np.int64),
        np.array([1 + seed * 7919 % 2147483646], np.int64),
    )


def fresh_ledger(board: Board, alone: Vector) -> Ledger:
    before, best = (
        Paths(board.step_stop.copy(), board.operation.copy(), board.time.copy()) for _ in range(2)
    )
    return Ledger(alone, np.zeros(len(alone), np.int64), before, best, np.array([inf]))


def as_lists(tables: Any) -> Any:
    """Plain Python indexes a list three times as fast as an array."""
    if isinstance(tables, tuple):
        return type(tables)(*map(as_lists, tables))
    return tables.tolist() if isinstance(tables, np.ndarray) else tables


def schedule_on(first_step: Vector, step_stop: Vector, operation: Vector, time: Vector) -> Schedule:
    operations, times = np.asarray(operation).tolist(), np.asarray(time).tolist()
    return {
        train: Run(operations[first_step[train] : stop], times[first_step[train] : stop])
        for train, stop in enumerate(step_stop)
    }


def write_paths(board: Board, schedule: Mapping[int, Run]) -> None:
    """Only the paths: the lanes are filled by `occupy`."""
    for train, run in schedule.items():
        first = board.first_step[train]
        stop = board.step_stop[train] = first + len(run.operations)
        board.operation[first:stop], board.time[first:stop] = run


def _offsets(counts: Vector) -> Vector:
    offsets = np.zeros(len(counts) + 1, np.int64)
    offsets[1:] = counts.cumsum()
    return offsets


def _stub(graph: Graph, train: int) -> tuple[float, dict[tuple[int, bool], float]]:
    """From when, and until when, a train with a fixed start holds each resource whatever it does."""
    node = graph.operations[graph.spans[train].start].source
    start = max(graph.operations[index].latest for index in graph.leaving(node))
    if start == inf:
        return 0.0, {}
    return start, {key: end for key, end in _held_until(graph, node, graph.origin, 3).items() if end > start}


def _held_until(graph: Graph, node: int, time: float, depth: int) -> dict[tuple[int, bool], float]:
    common: dict[tuple[int, bool], float] | None = None
    for index in graph.leaving(node):
        operation = graph.operations[index]
        start = max(time, operation.earliest)
        end = max(start + operation.duration, operation.earliest_end)
        onward = (
            _held_until(graph, operation.target, end, depth - 1)
            if depth > 1 and not operation.duration
            else {}
        )
        held = {}
        for resource, after_start, after_end, shared in operation.claims:
            kept_on = onward.get((resource, shared), -inf) if after_start == inf else -inf
            held[resource, shared] = max(min(start + after_start, end + after_end), kept_on)
        common = (
            held
            if common is None
            else {key: min(until, common[key]) for key, until in held.items() if key in common}
        )
    return common or {}
