"""A schedule in progress, as flat tables that the kernel writes. An array of one entry is a variable."""

from copy import deepcopy
from math import inf
from typing import NamedTuple

import numpy as np

from ...compiler.graph.operations import Graph
from ...compiler.graph.schedule import Run, Schedule
from ...compiler.matrix.model import Floats, Ints
from ...compiler.matrix.runs import spread
from .tables import FlatGraph, offsets

# Of the "minimal standard" random generator (Park, Miller and Stockmeyer, 1993).
RANDOM_MULTIPLIER, RANDOM_MODULUS = 48271, 2**31 - 1
# Any prime will do. It keeps the first numbers of neighbouring seeds apart.
_SEED_SPREAD = 7919


class ReservationTable(NamedTuple):
    """The intervals of a timeline are the rows from `first[timeline]` up to `stop[timeline]`, by `start`.

    They may overlap, so their ends are in no order. `latest_end` is the running maximum of those, which a
    binary search can use.
    """

    first: Ints
    stop: Ints
    start: Floats
    end: Floats
    latest_end: Floats
    owner: Ints


class Paths(NamedTuple):
    """A train's steps are the rows from `first[train]` up to `stop[train]`: an operation and its start."""

    first: Ints
    stop: Ints
    operation: Ints
    time: Floats


class LinkTimes(NamedTuple):
    """When each link is `fed`, and when its taker has `left`. With either train unplaced, it holds."""

    fed: Floats
    left: Floats
    broken_price: Floats  # one entry: the sum over the broken links


class SearchState(NamedTuple):
    """Every train has a path, and is *placed* while that path's claims are in the `table`."""

    table: ReservationTable
    paths: Paths
    links: LinkTimes
    cost: Floats  # by train: of its path, when it was last placed
    gives_way: Floats  # by train: 1 if another may push it, else 0
    last_settled: Ints  # by node, for the path search: the head of its list of settled labels
    pushed: Ints  # the trains that a forced path runs into
    met_at: Floats  # by train: when it meets the train for whose sake it is to be moved
    former: Paths  # what a train had before it was last removed, of which its next path may keep some steps
    random: Ints  # one entry: the generator's state
    work: Ints  # one entry: the elementary steps so far


class History(NamedTuple):
    """What annealing keeps beside the current schedule."""

    cost_alone: Floats  # by train
    times_moved: Ints  # by train, within the current move
    before_move: Paths  # of the trains that the current move has changed
    best: Paths
    best_cost: Floats  # one entry
    cost_before_move: Floats  # by train, of those that the current move has changed
    insertions: Ints  # one entry: the path searches for removed trains so far


def empty_state(graph: Graph, flat: FlatGraph, seed: int) -> SearchState:
    """Return a state with no train placed, and with room for any schedule."""
    most_steps = graph.arrays.depth[graph.arrays.target[flat.per_train.exit_operation]]
    first_step = offsets(most_steps)
    first_interval = offsets(_most_intervals(graph, flat, int(most_steps.sum())))
    steps, intervals = first_step[-1], first_interval[-1]
    paths = Paths(first_step, first_step[:-1].copy(), np.zeros(steps, np.int64), np.zeros(steps))
    return SearchState(
        table=ReservationTable(
            first=first_interval,
            stop=first_interval[:-1].copy(),
            start=np.zeros(intervals),
            end=np.zeros(intervals),
            latest_end=np.zeros(intervals),
            owner=np.zeros(intervals, np.int64),
        ),
        paths=paths,
        links=LinkTimes(np.full(flat.link_count, -inf), np.full(flat.link_count, inf), np.zeros(1)),
        cost=np.zeros(flat.trains),
        gives_way=np.zeros(flat.trains),
        last_settled=np.zeros(graph.node_count, np.int64),
        pushed=np.zeros(flat.trains, np.int64),
        met_at=np.zeros(flat.trains),
        former=deepcopy(paths),
        random=np.array([1 + seed * _SEED_SPREAD % (RANDOM_MODULUS - 1)], np.int64),
        work=np.zeros(1, np.int64),
    )


def _most_intervals(graph: Graph, flat: FlatGraph, steps: int) -> Ints:
    """Return the room that each timeline needs: an interval for each claim on it, and at most one a step."""
    claims = flat.claims
    # Operations that run alike share their rows. One with no rows may have the `first` of one with some.
    _, operation, users = np.unique(
        claims.first * 2 + (claims.stop > claims.first), return_index=True, return_counts=True
    )
    owner, claim = spread(claims.first[operation], (claims.stop - claims.first)[operation])
    count = np.bincount(claims.timeline[claim], users[owner], minlength=2 * len(graph.resource_ids))
    return np.minimum(count.astype(np.int64), steps)


def history_from(paths: Paths, costs_alone: Floats) -> History:
    """Return the history of a run that begins at these paths."""
    before_move, best = deepcopy(paths), deepcopy(paths)
    times_moved, costs = np.zeros(len(costs_alone), np.int64), np.zeros(len(costs_alone))
    return History(costs_alone, times_moved, before_move, best, np.array([inf]), costs, np.zeros(1, np.int64))


def no_history() -> History:
    """Return an empty history, for the tasks that use none."""
    ints, floats = np.zeros(0, np.int64), np.zeros(0)
    return history_from(Paths(ints, ints, ints, floats), floats)


def write_path(paths: Paths, train: int, run: Run) -> None:
    """Make `run` the path of a train that is not placed."""
    first = paths.first[train]
    stop = paths.stop[train] = first + len(run.operations)
    paths.operation[first:stop], paths.time[first:stop] = run


def schedule_of(paths: Paths) -> Schedule:
    """Return every train's path as a run."""
    first, stops, operations, times = (np.asarray(column).tolist() for column in paths)
    return {
        train: Run(operations[first[train] : stop], times[first[train] : stop])
        for train, stop in enumerate(stops)
    }
