"""Kernel: the cheapest path of one train through the gaps that the others leave. It must suit numba.

Say A holds a platform from 100 to 200, and B, ready at 0, needs it for 60. B has two gaps: it can start at 0
and must be gone by 100, or start at 200 and stay for ever. Neither is better until the rest of its way is
known, so each becomes a label, and A* goes on from both. If B is ready only at 50, it may still take the
first gap by pushing A 10 seconds, at a price.
"""

from heapq import heappop, heappush
from math import inf
from typing import NamedTuple

from ...compiler.graph.schedule import HELD, TOUCH
from .board import charge, draw, first_ending_after
from .tables import Board, FlatGraph

TO_THE_EXIT = 1 << 30


class Terms(NamedTuple):
    """The train may run `overrun` seconds into the spell of one that gives way, at `price` times that one's
    weight a second. A path that costs more than `limit` is of no use."""

    train: int
    overrun: float
    price: float
    limit: float


class Gap(NamedTuple):
    """What the board leaves an operation that starts at a given time.

    It must end by `latest_end`. After `free_until` it pushes `blocker`; and even if it ends at once, it
    pushes the train `pushed` by `push` seconds. `retry` is the next start that is worth trying.
    """

    latest_end: float
    free_until: float
    blocker: int
    pushed: int
    push: float
    retry: float


class Bill(NamedTuple):
    """A path's cost so far, with the train that it last pushed and the seconds that it has paid for."""

    cost: float
    victim: int
    paid: float


class Label(NamedTuple):
    """The `steps`-th operation of a path, started as early as one gap allows, and its earliest `end`."""

    operation: int
    parent: int
    steps: int
    start: float
    end: float
    gap: Gap
    bill: Bill


class Settled(NamedTuple):
    """A label that has been expanded, and the one before it at the same node."""

    end: float
    latest_end: float
    free_until: float
    cost: float
    previous: int


def find_path(
    flat: FlatGraph, board: Board, train: int, overrun: float, price: float, limit: float, park_after: int
) -> bool:
    """Write the cheapest path of a train that is off the board, if the `Terms` allow one.

    From step `park_after` on, a place where the train can stand for ever also ends the search. Near ties are
    broken by time, so the path may miss the least cost by a trifle: no bound may rest on it.
    """
    terms, exit_operation = Terms(train, overrun, price, limit), flat.exit[train]
    labels = [Label(-1, -1, 0, -inf, -inf, Gap(inf, inf, -1, -1, 0.0, inf), Bill(0.0, -1, 0.0))]
    heap = [(0.0, 0)]
    settled = [Settled(0.0, 0.0, 0.0, 0.0, 0)]
    for node in range(flat.entry_node[train], flat.target[exit_operation] + 1):
        board.settled[node] = 0
    while heap:
        index = -heappop(heap)[1]
        label = labels[index]
        if label.operation == exit_operation or (
            label.steps >= park_after and min(label.gap.free_until, label.gap.latest_end) == inf
        ):
            _write_path(board, train, labels, index)
            return True
        if label.gap.push == 0.0 and label.gap.retry < inf:
            _offer(flat, board, terms, labels, heap, label.parent, label.operation, label.gap.retry)
        node = flat.target[label.operation] if index else flat.entry_node[train]
        if _settle(board, settled, node, label, overrun > 0):
            first = flat.first_leaving[node]
            count = flat.first_leaving[node + 1] - first
            turn = int(draw(board) * count) if count > 1 else 0
            for choice in range(count):
                _offer(flat, board, terms, labels, heap, index, first + (choice + turn) % count, label.end)
    return False


def _offer(
    flat: FlatGraph,
    board: Board,
    terms: Terms,
    labels: list[Label],
    heap: list[tuple[float, int]],
    parent: int,
    operation: int,
    start: float,
) -> None:
    """Add labels for an operation from `start` on, up to the first that pushes nobody."""
    before = labels[parent]
    start = max(start, flat.earliest[operation])
    last = min(before.gap.latest_end + TOUCH, flat.latest[operation])
    first_tie, tie_stop = flat.first_tie[operation], flat.first_tie[operation + 1]
    least_end = flat.earliest_end[operation]
    for tie in range(first_tie, tie_stop):
        link = flat.tie_link[tie]
        if flat.link_price[link] == inf and flat.tie_lag[tie] < 0:
            least_end = max(least_end, board.fed[link])
        elif flat.link_price[link] == inf:
            last = min(last, board.left[link] - flat.tie_lag[tie] + TOUCH)
    while start <= last and start < inf:
        end = max(start + flat.duration[operation], least_end)
        if end > flat.latest_end[operation] + TOUCH:
            break
        blocked_until, gap = _find_gap(flat, board, operation, start, end, terms.overrun)
        if blocked_until > start:
            start = blocked_until
            continue
        bill = before.bill
        if terms.overrun > 0:
            bill = _pay(flat, terms, bill, before.gap.blocker, start - before.gap.free_until)
            bill = _pay(flat, terms, bill, gap.pushed, gap.push)
        cost = bill.cost + flat.price[operation]
        if flat.first_charge[operation] < flat.first_charge[operation + 1]:
            cost = bill.cost + charge(flat, operation, start)
        # A train may leave as soon as it can, or wait for each connection that has a price in turn.
        while end <= gap.latest_end + 3 * TOUCH:
            broken, next_end = (
                _break_links(flat, board, operation, start, end) if first_tie < tie_stop else (0.0, inf)
            )
            estimate, tie_break = _outlook(flat, terms.train, operation, end)
            if cost + broken + estimate <= terms.limit:
                heappush(heap, (cost + broken + estimate + tie_break, -len(labels)))
                paying = Bill(cost + broken, bill.victim, bill.paid)
                labels.append(Label(operation, parent, before.steps + 1, start, end, gap, paying))
            if next_end == inf:
                break
            end = next_end
        if gap.push == 0.0:
            break
        start = gap.retry


def _break_links(
    flat: FlatGraph, board: Board, operation: int, start: float, end: float
) -> tuple[float, float]:
    """The price of the links that these times break, and the next end that would hold one more."""
    price, next_end = 0.0, inf
    for tie in range(flat.first_tie[operation], flat.first_tie[operation + 1]):
        link, lag = flat.tie_link[tie], flat.tie_lag[tie]
        if lag < 0 and board.fed[link] > end + HELD:
            price, next_end = price + flat.link_price[link], min(next_end, board.fed[link])
        elif lag >= 0 and start + lag > board.left[link] + HELD:
            price += flat.link_price[link]
    return price, next_end


def _find_gap(
    flat: FlatGraph, board: Board, operation: int, start: float, end: float, overrun: float
) -> tuple[float, Gap]:
    """The time before which the operation cannot start and, if that is `start`, its gap."""
    starts, ends, spell_stop = board.start, board.end, board.spell_stop
    latest_end = flat.latest_end[operation]
    free, blocker, push, pushed, retry, blocked_until = inf, -1, 0.0, -1, inf, start
    board.work[0] += 4 + flat.probe_stop[operation] - flat.first_probe[operation]
    for probe in range(flat.first_probe[operation], flat.probe_stop[operation]):
        lane = flat.probe_lane[probe]
        stop = spell_stop[lane]
        if stop == board.first_spell[lane] or board.reach[stop - 1] <= start + TOUCH:
            continue
        timer, after_end = start + flat.probe_after_start[probe], flat.probe_after_end[probe]
        needed = min(timer, end + after_end)
        for spell in range(first_ending_after(board, lane, start + TOUCH), stop):
            begins, other = starts[spell], board.owner[spell]
            if timer <= begins + TOUCH or begins - after_end >= latest_end:
                break
            if ends[spell] <= start + TOUCH:
                continue
            yields_until = begins + overrun * board.gives_way[other]
            if needed > yields_until + TOUCH:
                blocked_until = max(blocked_until, ends[spell])
                break
            if timer > yields_until + TOUCH:
                latest_end = min(latest_end, yields_until - after_end)
            if after_end < inf and begins - after_end < free:
                free, blocker = begins - after_end, other
                retry = ends[spell] if push == 0.0 else min(retry, ends[spell])
            if needed - begins > push + TOUCH:
                push, pushed, retry = needed - begins, other, min(retry, ends[spell])
    return blocked_until, Gap(latest_end, free, blocker, pushed, push, retry)


def _pay(flat: FlatGraph, terms: Terms, bill: Bill, other: int, seconds: float) -> Bill:
    """For pushing a train. One that is pushed along several resources is late only once."""
    if other < 0 or seconds <= TOUCH:
        return bill
    paid = bill.paid if other == bill.victim else -1.0
    cost = terms.price * (flat.weight[other] + 0.01) * max(0.0, seconds - paid)
    return Bill(bill.cost + cost, other, max(paid, seconds))


def _outlook(flat: FlatGraph, train: int, operation: int, end: float) -> tuple[float, float]:
    """The least that the rest of the way costs, and a trifle that prefers the earliest exit."""
    node, due = flat.target[operation], flat.due[train]
    unhindered = end + flat.least_to_exit[node]
    late = max(unhindered, flat.exit_floor[node]) - due
    estimate = 0.0 if operation == flat.exit[train] else flat.weight[train] * max(0.0, late)
    estimate += flat.least_price[node]
    if end - 1.0 > flat.next_due[node]:  # a second to spare, since whole seconds round down
        estimate += flat.next_rate[node] * (end - 1.0 - flat.next_due[node])
    return estimate, 1e-6 * late + 1e-9 * (unhindered - due)


def _settle(board: Board, settled: list[Settled], node: int, label: Label, pushing: bool) -> bool:
    """Note a label at its node, unless one that is there already is as good in every way."""
    end, latest_end, free, cost = label.end, label.gap.latest_end, label.gap.free_until, label.bill.cost
    index, rivals = board.settled[node], 0
    while index:
        rival = settled[index]
        if (
            rival.end <= end
            and rival.latest_end >= latest_end
            and rival.free_until >= free
            and rival.cost <= cost
        ):
            return False
        # Pushing makes costs differ by trifles, and so labels multiply. Two will do.
        rivals += rival.latest_end >= end and rival.end <= latest_end
        if pushing and rivals >= 2:
            return False
        index = rival.previous
    settled.append(Settled(end, latest_end, free, cost, board.settled[node]))
    board.settled[node] = len(settled) - 1
    return True


def _write_path(board: Board, train: int, labels: list[Label], index: int) -> None:
    board.step_stop[train] = board.first_step[train] + labels[index].steps
    for step in range(board.step_stop[train] - 1, board.first_step[train] - 1, -1):
        board.operation[step], board.time[step] = labels[index].operation, labels[index].start
        index = labels[index].parent
