"""Kernel: enter a train's path on the board, or take it off. It must suit numba."""

from math import floor, inf

from ...compiler.graph.schedule import HELD
from .tables import Board, FlatGraph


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


def charge(flat: FlatGraph, operation: int, start: float) -> float:
    time = float(floor(start)) if flat.whole_seconds else start
    cost: float = flat.price[operation]
    for index in range(flat.first_charge[operation], flat.first_charge[operation + 1]):
        if time >= flat.threshold[index]:
            cost += flat.rate[index] * (time - flat.threshold[index]) + flat.increment[index]
    return cost


def occupy(flat: FlatGraph, board: Board, train: int) -> None:
    """Enter the claims of the train's path in the lanes, and note its cost."""
    starts, ends, reach, owner = board.start, board.end, board.reach, board.owner
    cost, stop = 0.0, board.step_stop[train]
    for step in range(board.first_step[train], stop):
        operation, start = board.operation[step], board.time[step]
        leave = board.time[step + 1] if step + 1 < stop else inf
        if operation < flat.first_stub:
            charged = flat.first_charge[operation] < flat.first_charge[operation + 1]
            cost += charge(flat, operation, start) if charged else flat.price[operation]
        for tie in range(flat.first_tie[operation], flat.first_tie[operation + 1]):
            _set_tie(flat, board, tie, leave if flat.tie_lag[tie] < 0 else start + flat.tie_lag[tie])
        board.work[0] += 1 + flat.claim_stop[operation] - flat.first_claim[operation]
        for claim in range(flat.first_claim[operation], flat.claim_stop[operation]):
            lane = flat.claim_lane[claim]
            end = min(start + flat.claim_after_start[claim], leave + flat.claim_after_end[claim])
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


def vacate(flat: FlatGraph, board: Board, train: int) -> None:
    starts, ends, reach, owner = board.start, board.end, board.reach, board.owner
    for step in range(board.first_step[train], board.step_stop[train]):
        operation = board.operation[step]
        for tie in range(flat.first_tie[operation], flat.first_tie[operation + 1]):
            _set_tie(flat, board, tie, inf if flat.tie_lag[tie] < 0 else -inf)
        for claim in range(flat.first_claim[operation], flat.claim_stop[operation]):
            lane = flat.claim_lane[claim]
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


def place_stubs(flat: FlatGraph, board: Board, train: int) -> None:
    step = board.first_step[train]
    for stub in range(flat.own_stubs[train], flat.own_stubs[train + 1]):
        board.operation[step], board.time[step] = flat.first_stub + stub, flat.stub_start[stub]
        step += 1
    board.step_stop[train] = step
    occupy(flat, board, train)


def _set_tie(flat: FlatGraph, board: Board, tie: int, time: float) -> None:
    """Note when a link is fed or left, and keep the price of the broken ones."""
    link = flat.tie_link[tie]
    was_broken = board.fed[link] > board.left[link] + HELD
    if flat.tie_lag[tie] < 0:
        board.left[link] = time
    else:
        board.fed[link] = time
    if was_broken != (board.fed[link] > board.left[link] + HELD) and flat.link_price[link] < inf:
        board.broken[0] += -flat.link_price[link] if was_broken else flat.link_price[link]
