"""The graph as flat tables, which the kernel only reads.

The kernel indexes its tables and does nothing else with them. So it runs on lists in plain Python, and on
arrays when numba has compiled it. A column `first_x` has one more entry than its table has rows: the `x` of
row `i` are those from `first_x[i]` up to `first_x[i + 1]`.
"""

from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from ...compiler.matrix.model import Floats, Ints

Tables = TypeVar("Tables")

# The lag of the link end that waits. That of the end that feeds is 0 or more.
WAITS = -1.0


class Nodes(NamedTuple):
    """What lies ahead of each node on every path. The path search makes its A* estimate of these."""

    first_leaving: Ints  # operations
    least_time_to_exit: Floats
    earliest_exit: Floats
    least_price_to_exit: Floats
    # To leave the node after `next_due` costs at least `next_rate` a second, at a charge before the exit.
    next_rate: Floats
    next_due: Floats


class Operations(NamedTuple):
    """The fields of the graph's `Operation`, as columns."""

    target: Ints
    duration: Floats
    earliest: Floats
    latest: Floats
    earliest_end: Floats
    latest_end: Floats
    price: Floats
    first_charge: Ints


class Charges(NamedTuple):
    """The fields of the graph's `Charge`, as columns."""

    threshold: Floats
    rate: Floats
    increment: Floats


class Claims(NamedTuple):
    """The rows of an operation are those from `first[operation]` up to `stop[operation]`.

    Each covers its `timeline` from the operation's start until min(start + after_start, end + after_end). A
    resource has two timelines: one for exclusive claims, and one for shared ones.
    """

    first: Ints
    stop: Ints
    timeline: Ints
    after_start: Floats
    after_end: Floats


class Trains(NamedTuple):
    """Where each train's graph begins and ends. An exit after `due` costs `weight` a second."""

    entry_node: Ints
    exit_operation: Ints
    weight: Floats
    due: Floats


class Links(NamedTuple):
    """The graph's links. The `price` of one that must hold is infinite."""

    price: Floats
    feeder: Ints
    taker: Ints


class LinkEnds(NamedTuple):
    """An operation has an end of each link that it feeds, `lag` after its start, or for which it `WAITS`.

    It waits with its end, unless `lead` is 0 or more: then with the moment so long after its start.
    """

    first_end: Ints  # by operation
    link: Ints
    lag: Floats
    lead: Floats


class CompulsoryParts(NamedTuple):
    """What each train holds in every schedule. See `compulsory.py`.

    They are placed as if they were operations: in `Claims` and `LinkEnds`, part `p` is `numbered_from + p`.
    """

    first_part: Ints  # by train
    start: Floats
    numbered_from: int


class FlatGraph(NamedTuple):
    """`claims` are what an operation reserves, and `needs` what it must find free.

    They differ for shared claims: such a claim needs only its resource's exclusive timeline, and an exclusive
    one needs both. With `whole_seconds`, a time is charged as its floor.
    """

    nodes: Nodes
    operations: Operations
    charges: Charges
    claims: Claims
    needs: Claims
    per_train: Trains
    links: Links
    link_ends: LinkEnds
    compulsory: CompulsoryParts
    trains: int
    link_count: int
    whole_seconds: bool


def as_lists(tables: Tables) -> Tables:
    """Return a copy with a list for each array, which plain Python indexes three times as fast."""
    copy: Any = tables
    if isinstance(tables, tuple):
        copy = type(tables)(*map(as_lists, tables))
    elif isinstance(tables, np.ndarray):
        copy = tables.tolist()
    return cast("Tables", copy)


def offsets(counts: Ints) -> Ints:
    """Return the `first_x` column for rows that have these numbers of `x`."""
    first = np.zeros(len(counts) + 1, np.int64)
    first[1:] = counts.cumsum()
    return first
