"""Kernel: the cheapest path of one train through the time that the others leave free.

This is safe-interval path planning (Phillips and Likhachev, 2011): A* whose states are an operation and an
interval in which its resources are free, entered as early as can be. It is extended in two ways. Labels have
costs, so a node keeps all that no other dominates. And a train may push another, at a price.

Say A holds a platform from 100 to 200, and B, ready at 0, needs it for 60. B has two safe intervals: it can
start at 0 and must be gone by 100, or start at 200 and stay for ever. Neither is better until the rest of its
way is known, so each becomes a label, and A* goes on from both. If B is ready only at 50, it may still take
the first by pushing A 10 seconds. The caller must then find A a new path.
"""

from heapq import heappop, heappush
from math import inf
from typing import NamedTuple

from ...compiler.graph.exactness import HELD, TOUCH
from .reservations import PATH_SLACK, cost_of_starting, draw, first_ending_after
from .state import Paths, SearchState
from .tables import WAITS, FlatGraph

# As `park_after`: more steps than any path has.
TO_THE_EXIT = 1 << 30
NOBODY = -1

# Added to the weight of a train that is pushed, so that not even one whose delay is free is pushed for fun.
_LEAST_WEIGHT = 0.01
# Seconds added to the first push of a train, so that a path pushes few trains.
_FIRST_PUSH_EXTRA = 1.0
# Pushing makes costs differ by trifles, and so labels multiply. A node keeps so many whose times overlap.
_MOST_RIVALS = 2
# Of labels that cost the same, A* takes that with the earliest exit, and then that which is furthest on.
_TIE_BY_EXIT, _TIE_BY_PROGRESS = 1e-6, 1e-9
# Seconds that the estimate spares, since whole seconds are charged as their floors.
_ROUNDED_DOWN = 1.0
# To make and queue a label takes about as long as to look at so many timelines.
_WORK_OF_A_LABEL = 4


class Request(NamedTuple):
    """The `train` may push one that gives way by up to `most_push` seconds, at `push_price` times that one's
    weight a second. A path that costs more than `cost_limit` is of no use. It begins with the first
    `kept_steps` operations of its `former` path, and starts none of them earlier than it did."""

    train: int
    most_push: float
    push_price: float
    cost_limit: float
    kept_steps: int


class SafeInterval(NamedTuple):
    """What the reservation table leaves an operation that starts at a given time."""

    latest_end: float
    free_until: float  # to end later than this pushes `next_train`
    next_train: int
    pushed_train: int  # even to end at once pushes this train, by `push` seconds
    push: float
    next_start: float  # the next start that is worth trying


class PathCost(NamedTuple):
    """A path's cost so far, with the train that it last pushed and the seconds of that which are paid."""

    total: float
    pushed_train: int
    paid_seconds: float


class Label(NamedTuple):
    """The `steps`-th operation of a path, started as early as its interval allows, and its earliest `end`."""

    operation: int
    parent: int
    steps: int
    start: float
    end: float
    interval: SafeInterval
    cost: PathCost


class Settled(NamedTuple):
    """What dominance needs of a label that has been expanded. `previous` is the one before it at its node."""

    end: float
    latest_end: float
    free_until: float
    cost: float
    previous: int


def find_path(flat: FlatGraph, state: SearchState, request: Request, park_after: int) -> bool:
    """Write the cheapest path of a train that is not placed. Return False, and write nothing, if it has none.

    From step `park_after` on, a place where the train can stand for ever also ends the search. Near ties are
    broken by time, so the path may miss the least cost by a trifle: no lower bound may rest on it.
    """
    train, target, first_leaving = request.train, flat.operations.target, flat.nodes.first_leaving
    entry_node, exit_operation = flat.per_train.entry_node[train], flat.per_train.exit_operation[train]
    # Entry 0 of `labels` is the root, and that of `settled` ends every node's list.
    outside = SafeInterval(inf, inf, NOBODY, NOBODY, 0.0, inf)
    labels = [Label(-1, -1, 0, -inf, -inf, outside, PathCost(0.0, NOBODY, 0.0))]
    settled = [Settled(0.0, 0.0, 0.0, 0.0, 0)]
    # Of (estimate, -label), so that the newest of equal labels comes first.
    heap = [(0.0, 0)]
    for node in range(entry_node, target[exit_operation] + 1):
        state.last_settled[node] = 0
    while heap:
        index = -heappop(heap)[1]
        label = labels[index]
        interval = label.interval
        if label.operation == exit_operation or (
            label.steps >= park_after and min(interval.free_until, interval.latest_end) == inf
        ):
            _write_path(state.paths, train, labels, index)
            return True
        # An operation's later intervals get their labels only now, as most are never needed.
        if interval.push == 0.0 and interval.next_start < inf and label.steps > request.kept_steps:
            _extend(flat, state, request, labels, heap, label.parent, label.operation, interval.next_start)
        node = target[label.operation] if index else entry_node
        if not _settle(state, settled, node, label, request.most_push > 0):
            continue
        if label.steps < request.kept_steps:
            step = state.former.first[train] + label.steps
            start = max(label.end, state.former.time[step])
            _extend(flat, state, request, labels, heap, index, state.former.operation[step], start)
        else:
            first = first_leaving[node]
            count = first_leaving[node + 1] - first
            # In a random rotation, so that equal tracks are all tried in time.
            turn = int(draw(state.random) * count) if count > 1 else 0
            for choice in range(count):
                _extend(flat, state, request, labels, heap, index, first + (choice + turn) % count, label.end)
    return False


def _extend(
    flat: FlatGraph,
    state: SearchState,
    request: Request,
    labels: list[Label],
    heap: list[tuple[float, int]],
    parent: int,
    operation: int,
    start: float,
) -> None:
    """Queue a label for each interval of an operation from `start` on, up to the first that pushes nobody."""
    operations, link_ends, before = flat.operations, flat.link_ends, labels[parent]
    start = max(start, operations.earliest[operation])
    latest_start = min(before.interval.latest_end + TOUCH, operations.latest[operation])
    earliest_end = operations.earliest_end[operation]
    # A link that must hold narrows the operation's window.
    first_end, end_stop = link_ends.first_end[operation], link_ends.first_end[operation + 1]
    for link_end in range(first_end, end_stop):
        link, lag = link_ends.link[link_end], link_ends.lag[link_end]
        if link_ends.lead[link_end] >= 0:
            start = max(start, state.links.fed[link] - link_ends.lead[link_end])
        elif flat.links.price[link] == inf and lag == WAITS:
            earliest_end = max(earliest_end, state.links.fed[link])
        elif flat.links.price[link] == inf:
            latest_start = min(latest_start, state.links.left[link] - lag + TOUCH)

    while start <= latest_start and start < inf:
        end = max(start + operations.duration[operation], earliest_end)
        if end > operations.latest_end[operation] + TOUCH:
            break
        blocked_until, interval = _safe_interval(flat, state, operation, start, end, request.most_push)
        if blocked_until > start:
            start = blocked_until
            continue
        so_far = before.cost
        if request.most_push > 0:
            overstay = start - before.interval.free_until
            so_far = _pay_for_push(flat, request, so_far, before.interval.next_train, overstay)
            so_far = _pay_for_push(flat, request, so_far, interval.pushed_train, interval.push)
        cost = so_far.total + operations.price[operation]
        if operations.first_charge[operation] < operations.first_charge[operation + 1]:
            cost = so_far.total + cost_of_starting(flat, operation, start)
        # A train may leave as soon as it can, or wait for each connection that has a price in turn.
        while end <= interval.latest_end + PATH_SLACK:
            broken, next_end = (
                _price_of_broken_links(flat, state, operation, start, end)
                if first_end < end_stop
                else (0.0, inf)
            )
            estimate, tie_break = _estimate(flat, request.train, operation, end)
            if cost + broken + estimate <= request.cost_limit:
                heappush(heap, (cost + broken + estimate + tie_break, -len(labels)))
                with_this = PathCost(cost + broken, so_far.pushed_train, so_far.paid_seconds)
                labels.append(Label(operation, parent, before.steps + 1, start, end, interval, with_this))
            if next_end == inf:
                break
            end = next_end
        if interval.push == 0.0:
            break
        start = interval.next_start


def _price_of_broken_links(
    flat: FlatGraph, state: SearchState, operation: int, start: float, end: float
) -> tuple[float, float]:
    """Return the price of the links that these times break, and the next end that would hold one more."""
    link_ends, links = flat.link_ends, state.links
    price, next_end = 0.0, inf
    for link_end in range(link_ends.first_end[operation], link_ends.first_end[operation + 1]):
        link, lag = link_ends.link[link_end], link_ends.lag[link_end]
        if lag == WAITS and link_ends.lead[link_end] < 0 and links.fed[link] > end + HELD:
            price, next_end = price + flat.links.price[link], min(next_end, links.fed[link])
        elif lag != WAITS and start + lag > links.left[link] + HELD:
            price += flat.links.price[link]
    return price, next_end


def _safe_interval(
    flat: FlatGraph, state: SearchState, operation: int, start: float, end: float, most_push: float
) -> tuple[float, SafeInterval]:
    """Return the time before which the operation cannot start and, if that is `start`, its safe interval."""
    table, needs = state.table, flat.needs
    first_interval, interval_stop, starts, ends, latest_ends, owner = table
    blocked_until, latest_end = start, flat.operations.latest_end[operation]
    free_until, next_train, pushed_train, push, next_start = inf, NOBODY, NOBODY, 0.0, inf
    first_need, need_stop = needs.first[operation], needs.stop[operation]
    state.work[0] += _WORK_OF_A_LABEL + need_stop - first_need
    for need in range(first_need, need_stop):
        timeline = needs.timeline[need]
        stop = interval_stop[timeline]
        if stop == first_interval[timeline] or latest_ends[stop - 1] <= start + TOUCH:
            continue
        # The claim lapses by `expires` however long the train waits, and by `needed_until` if it does not.
        expires, after_end = start + needs.after_start[need], needs.after_end[need]
        needed_until = min(expires, end + after_end)
        for row in range(first_ending_after(table, timeline, start + TOUCH), stop):
            begins, other = starts[row], owner[row]
            if expires <= begins + TOUCH or begins - after_end >= latest_end:
                break
            if ends[row] <= start + TOUCH:
                continue
            yields_until = begins + most_push * state.gives_way[other]
            if needed_until > yields_until + TOUCH:
                blocked_until = max(blocked_until, ends[row])
                break
            if expires > yields_until + TOUCH:
                latest_end = min(latest_end, yields_until - after_end)
            if after_end < inf and begins - after_end < free_until:
                free_until, next_train = begins - after_end, other
                next_start = ends[row] if push == 0.0 else min(next_start, ends[row])
            if needed_until - begins > push + TOUCH:
                push, pushed_train, next_start = needed_until - begins, other, min(next_start, ends[row])
    return blocked_until, SafeInterval(latest_end, free_until, next_train, pushed_train, push, next_start)


def _pay_for_push(flat: FlatGraph, request: Request, cost: PathCost, other: int, seconds: float) -> PathCost:
    """Return the cost with a push added. A train that is pushed along several resources is late only once."""
    if other == NOBODY or seconds <= TOUCH:
        return cost
    paid = cost.paid_seconds if other == cost.pushed_train else -_FIRST_PUSH_EXTRA
    added = request.push_price * (flat.per_train.weight[other] + _LEAST_WEIGHT) * max(0.0, seconds - paid)
    return PathCost(cost.total + added, other, max(paid, seconds))


def _estimate(flat: FlatGraph, train: int, operation: int, end: float) -> tuple[float, float]:
    """Return the least that the way on from an operation's `end` costs, and a trifle that breaks ties."""
    nodes, trains, node = flat.nodes, flat.per_train, flat.operations.target[operation]
    due = trains.due[train]
    unhindered = end + nodes.least_time_to_exit[node]
    late = max(unhindered, nodes.earliest_exit[node]) - due
    estimate = 0.0 if operation == trains.exit_operation[train] else trains.weight[train] * max(0.0, late)
    estimate += nodes.least_price_to_exit[node]
    if end - _ROUNDED_DOWN > nodes.next_due[node]:
        estimate += nodes.next_rate[node] * (end - _ROUNDED_DOWN - nodes.next_due[node])
    return estimate, _TIE_BY_EXIT * late + _TIE_BY_PROGRESS * (unhindered - due)


def _settle(state: SearchState, settled: list[Settled], node: int, label: Label, pushing: bool) -> bool:
    """Note a label at its node and return True, unless one that is there already dominates it."""
    end, cost = label.end, label.cost.total
    latest_end, free_until = label.interval.latest_end, label.interval.free_until
    index, rivals = state.last_settled[node], 0
    while index:
        rival = settled[index]
        if (
            rival.end <= end
            and rival.latest_end >= latest_end
            and rival.free_until >= free_until
            and rival.cost <= cost
        ):
            return False
        rivals += rival.latest_end >= end and rival.end <= latest_end
        if pushing and rivals >= _MOST_RIVALS:
            return False
        index = rival.previous
    settled.append(Settled(end, latest_end, free_until, cost, state.last_settled[node]))
    state.last_settled[node] = len(settled) - 1
    return True


def _write_path(paths: Paths, train: int, labels: list[Label], index: int) -> None:
    """Make the chain of labels that ends at `index` the train's path."""
    paths.stop[train] = paths.first[train] + labels[index].steps
    for step in range(paths.stop[train] - 1, paths.first[train] - 1, -1):
        paths.operation[step], paths.time[step] = labels[index].operation, labels[index].start
        index = labels[index].parent
