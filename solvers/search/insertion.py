"""Kernel: put one train on the board by its cheapest path, or take it off. It must suit numba."""

from heapq import heappop, heappush
from math import floor, inf

from ...compiler.graph.schedule import TOUCH
from .tables import Board, Network

TO_THE_EXIT = 1 << 30


def draw(board: Board) -> float:
    """Uniform in (0, 1). Our own generator gives the same numbers compiled and not."""
    board.random[0] = board.random[0] * 48271 % 2147483647
    return float(board.random[0] / 2147483647)


def first_ending_after(board: Board, lane: int, time: float) -> int:
    low, high = board.first_spell[lane], board.spell_stop[lane]
    while low < high:
        middle = (low + high) // 2
        if board.reach[middle] > time:
            high = middle
        else:
            low = middle + 1
    return int(low)


def charge(network: Network, operation: int, start: float) -> float:
    time = float(floor(start)) if network.whole_seconds else start
    cost = 0.0
    for index in range(network.first_charge[operation], network.first_charge[operation + 1]):
        if time >= network.threshold[index]:
            cost += network.rate[index] * (time - network.threshold[index]) + network.increment[index]
    return cost


def occupy(network: Network, board: Board, train: int) -> None:
    """Enter the claims of the train's path in the lanes, and note its cost."""
    starts, ends, reach, owner = board.start, board.end, board.reach, board.owner
    cost, stop = 0.0, board.step_stop[train]
    for step in range(board.first_step[train], stop):
        operation, start = board.operation[step], board.time[step]
        leave = board.time[step + 1] if step + 1 < stop else inf
        if (
            operation < network.first_stub
            and network.first_charge[operation] < network.first_charge[operation + 1]
        ):
            cost += charge(network, operation, start)
        for claim in range(network.first_claim[operation], network.first_claim[operation + 1]):
            lane = network.claim_lane[claim]
            end = min(start + network.claim_after_start[claim], leave + network.claim_after_end[claim])
            first, spell = board.first_spell[lane], board.spell_stop[lane]
            board.spell_stop[lane] += 1
            while spell > first and starts[spell - 1] > start:
                starts[spell], ends[spell], owner[spell] = (
                    starts[spell - 1],
                    ends[spell - 1],
                    owner[spell - 1],
                )
                reach[spell] = max(reach[spell - 1], end)
                spell -= 1
            starts[spell], ends[spell], owner[spell] = start, end, train
            reach[spell] = max(reach[spell - 1], end) if spell > first else end
    board.cost[train] = cost


def vacate(network: Network, board: Board, train: int) -> None:
    starts, ends, reach, owner = board.start, board.end, board.reach, board.owner
    for step in range(board.first_step[train], board.step_stop[train]):
        operation = board.operation[step]
        for claim in range(network.first_claim[operation], network.first_claim[operation + 1]):
            lane = network.claim_lane[claim]
            spell = first_ending_after(board, lane, board.time[step] - 1e-3)
            while owner[spell] != train:
                spell += 1
            board.spell_stop[lane] -= 1
            latest = reach[spell - 1] if spell > board.first_spell[lane] else -inf
            for moved in range(spell, board.spell_stop[lane]):
                starts[moved], ends[moved], owner[moved] = (
                    starts[moved + 1],
                    ends[moved + 1],
                    owner[moved + 1],
                )
                latest = max(latest, ends[moved])
                reach[moved] = latest


def place_stub(network: Network, board: Board, train: int) -> None:
    first = board.first_step[train]
    board.operation[first], board.time[first] = network.first_stub + train, network.stub_start[train]
    board.step_stop[train] = first + 1
    occupy(network, board, train)


def find_path(
    network: Network, board: Board, train: int, overrun: float, price: float, limit: float, park_after: int
) -> bool:
    """Write the cheapest path of a train that is off the board, if one costs at most `limit`.

    This is A* over safe intervals. A label is an operation, started as early as one gap allows, with the
    latest time at which it can end. It may run `overrun` seconds into the spell of a train that gives way,
    at `price` times that train's weight a second. From step `park_after` on, a place where the train
    can stand for ever also ends the search.
    """
    starts, ends, owner, gives_way, weights = (
        board.start,
        board.end,
        board.owner,
        board.gives_way,
        network.weight,
    )
    weight, due, exit_operation = weights[train], network.due[train], network.exit[train]
    # operation, parent, steps, start, earliest end, latest end, end of the free time and whose spell ends it,
    # cost, the train last pushed and by how much, and the next start worth trying
    labels = [(-1, -1, 0, -inf, -inf, inf, inf, -1, 0.0, -1, 0.0, inf)]
    heap = [(0.0, 0)]
    # earliest end, latest end, end of the free time, cost, and the node's previous entry
    settled = [(0.0, 0.0, 0.0, 0.0, 0)]
    for node in range(network.entry_node[train], network.target[exit_operation] + 1):
        board.settled[node] = 0

    def offer(parent: int, operation: int, start: float) -> None:
        _, _, steps, _, _, last, was_free, was_blocker, cost_before, was_pushed, was_paid, _ = labels[parent]
        start, last = max(start, network.earliest[operation]), min(last + TOUCH, network.latest[operation])
        while start <= last and start < inf:
            end = max(start + network.duration[operation], network.earliest_end[operation])
            latest_end, free, blocker, push, pushed, retry, blocked_until = inf, inf, -1, 0.0, -1, inf, start
            for probe in range(network.first_probe[operation], network.first_probe[operation + 1]):
                lane = network.probe_lane[probe]
                stop = board.spell_stop[lane]
                if stop == board.first_spell[lane] or board.reach[stop - 1] <= start + TOUCH:
                    continue
                timer, after_end = start + network.probe_after_start[probe], network.probe_after_end[probe]
                needed = min(timer, end + after_end)
                for spell in range(first_ending_after(board, lane, start + TOUCH), stop):
                    begins, other = starts[spell], owner[spell]
                    if timer <= begins + TOUCH or begins - after_end >= latest_end:
                        break
                    if ends[spell] <= start + TOUCH:
                        continue
                    yields_until = begins + overrun * gives_way[other]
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
            if blocked_until > start:
                start = blocked_until
                continue

            cost, victim, paid = cost_before, was_pushed, was_paid
            for other, amount in ((was_blocker, start - was_free), (pushed, push)):
                if other >= 0 and amount > TOUCH:
                    # A train that is pushed along several resources is late only once.
                    paid = paid if other == victim else -1.0
                    cost += price * (weights[other] + 0.01) * max(0.0, amount - paid)
                    victim, paid = other, max(paid, amount)
            if network.first_charge[operation] < network.first_charge[operation + 1]:
                cost += charge(network, operation, start)
            node = network.target[operation]
            unhindered = end + network.least_to_exit[node]
            leaves = max(unhindered, network.exit_floor[node])
            estimate = cost if operation == exit_operation else cost + weight * max(0.0, leaves - due)
            if estimate <= limit:
                # Among equally cheap paths, the earliest exit, and then the newest label.
                heappush(heap, (estimate + 1e-6 * (leaves - due) + 1e-9 * (unhindered - due), -len(labels)))
                later = retry if push == 0.0 else inf
                labels.append(
                    (
                        operation,
                        parent,
                        steps + 1,
                        start,
                        end,
                        latest_end,
                        free,
                        blocker,
                        cost,
                        victim,
                        paid,
                        later,
                    )
                )
            if push == 0.0:
                break
            start = retry

    while heap:
        label = -heappop(heap)[1]
        operation, parent, steps, _, end, latest_end, free, _, cost, _, _, retry = labels[label]
        if operation == exit_operation or (steps >= park_after and free == inf):
            board.step_stop[train] = board.first_step[train] + steps
            for step in range(board.step_stop[train] - 1, board.first_step[train] - 1, -1):
                board.operation[step], board.time[step] = labels[label][0], labels[label][3]
                label = labels[label][1]
            return True
        if retry < inf:
            offer(parent, operation, retry)
        node = network.target[operation] if label else network.entry_node[train]
        rival, rivals = board.settled[node], 0
        while rival:
            rival_end, rival_latest, rival_free, rival_cost, previous = settled[rival]
            if rival_end <= end and rival_latest >= latest_end and rival_free >= free and rival_cost <= cost:
                break
            # Pushing makes costs differ by trifles, and so labels multiply. Two will do.
            rivals += rival_latest >= end and rival_end <= latest_end
            if overrun > 0 and rivals >= 2:
                break
            rival = previous
        if not rival:
            settled.append((end, latest_end, free, cost, board.settled[node]))
            board.settled[node] = len(settled) - 1
            first, count = (
                network.first_leaving[node],
                network.first_leaving[node + 1] - network.first_leaving[node],
            )
            turn = int(draw(board) * count) if count > 1 else 0
            for choice in range(count):
                offer(label, first + (choice + turn) % count, end)
    return False
