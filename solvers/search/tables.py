"""The graph and a schedule in progress, as flat tables.

The kernels index these and do nothing else with them. So they run on lists in plain Python, which small
problems need, and on arrays when numba has compiled them.
"""

from collections.abc import Mapping
from math import inf
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ...compiler.graph.schedule import Run, Schedule

Vector: TypeAlias = Any


class FlatGraph(NamedTuple):
    """A claim is written to a lane: its resource's, or a second one if it is shared. Probes read lanes.

    After the graph's operations come each train's stubs: what it holds in every schedule. An operation has
    a tie to each link that it feeds, with the lag, or that it waits for, with a lag of -1.
    """

    first_leaving: Vector
    least_to_exit: Vector
    exit_floor: Vector
    least_price: Vector
    next_rate: Vector
    next_due: Vector
    target: Vector
    duration: Vector
    earliest: Vector
    latest: Vector
    earliest_end: Vector
    latest_end: Vector
    price: Vector
    first_charge: Vector
    threshold: Vector
    rate: Vector
    increment: Vector
    first_claim: Vector
    claim_stop: Vector
    claim_lane: Vector
    claim_after_start: Vector
    claim_after_end: Vector
    first_probe: Vector
    probe_stop: Vector
    probe_lane: Vector
    probe_after_start: Vector
    probe_after_end: Vector
    entry_node: Vector
    exit: Vector
    weight: Vector
    due: Vector
    first_tie: Vector
    tie_link: Vector
    tie_lag: Vector
    link_price: Vector
    link_feeder: Vector
    link_taker: Vector
    own_stubs: Vector
    stub_start: Vector
    trains: int
    links: int
    first_stub: int
    whole_seconds: bool


class Board(NamedTuple):
    """Each lane's spells, sorted by start, and each train's path.

    `reach` is the latest end so far in a lane, which makes it searchable. `gives_way` is 1 for the
    trains that one being placed may push aside. A link is `fed` and `left` at those times, which are infinite
    while the train is off the board; `broken[0]` is the price of all that are broken.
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
    fed: Vector
    left: Vector
    broken: Vector
    settled: Vector
    random: Vector
    work: Vector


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
