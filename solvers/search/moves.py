"""Kernel: annealing that takes a few trains off the board and puts them back. It must suit numba."""

from math import exp, inf, log

from ...compiler.graph.schedule import TOUCH
from .board import draw, first_ending_after, occupy, place_stubs, vacate
from .insertion import TO_THE_EXIT, find_path
from .tables import Board, FlatGraph, Ledger, Paths

_TIGHT = 1e-3
# Limits on one move. Long chains of pushes are what lets single track shift without coming apart.
_MOST_LIFTED = 6
_MOST_PUSHED = 40
_MOST_MOVES_A_TRAIN = 4
_MOST_FOLLOWERS = 30


def anneal(
    flat: FlatGraph, board: Board, ledger: Ledger, moves: int, temperature: float, reach: float
) -> None:
    """A train may push another by about `reach` seconds. The first call fills the lanes."""
    if ledger.best_cost[0] == inf:
        ledger.best_cost[0] = 0.0
        for train in range(flat.trains):
            occupy(flat, board, train)
            board.gives_way[train] = 1.0
            ledger.best_cost[0] += board.cost[train]
        ledger.best_cost[0] += board.broken[0]
    total = board.broken[0]
    for train in range(flat.trains):
        total += board.cost[train]
    for _ in range(moves):
        touched = [_pick_delayed(flat, board, ledger)]
        allowed = -temperature * log(draw(board))
        broken = board.broken[0]
        change = _try_move(flat, board, ledger, touched, allowed, reach) + board.broken[0] - broken
        if change > allowed:
            for train in touched:
                vacate(flat, board, train)
            for train in touched:
                _copy_path(board, train, ledger.before, Paths(board.step_stop, board.operation, board.time))
                occupy(flat, board, train)
        else:
            total += change
            if total < ledger.best_cost[0] - 1e-7:
                ledger.best_cost[0] = total
                for train in range(flat.trains):
                    _copy_path(board, train, Paths(board.step_stop, board.operation, board.time), ledger.best)
        for train in touched:
            ledger.moved[train], board.gives_way[train] = 0, 1.0


def _try_move(
    flat: FlatGraph, board: Board, ledger: Ledger, touched: list[int], allowed: float, reach: float
) -> float:
    """Change the board, and return the change in cost: infinite if the move was given up."""
    waiting = [touched.pop()]
    while len(waiting) < _MOST_LIFTED and draw(board) < 0.6:
        neighbour = _pick_neighbour(flat, board, waiting[int(draw(board) * len(waiting))])
        if neighbour >= 0 and neighbour not in waiting:
            waiting.append(neighbour)
    # A train cannot push one that must wait for it, so the two are moved together.
    for link in range(flat.links):
        if flat.link_feeder[link] in waiting and flat.link_taker[link] not in waiting and draw(board) < 0.7:
            waiting.append(flat.link_taker[link])
    followers, broken = waiting[:0], board.broken[0]
    change = 0.0
    for train in waiting:
        change -= _lift(flat, board, ledger, train, touched, followers)

    overrun = 0.0 if draw(board) < 0.2 else _around(board, reach, 8.0)
    price, pushes = _around(board, 1.0, 3.0), _MOST_PUSHED
    first = draw(board) < 0.6  # mostly the delayed train chooses first
    while waiting:
        train = waiting.pop(0 if first else int(draw(board) * len(waiting)))
        first = False
        # Give up early where even the followers' gains are unlikely to pay for the move.
        hope = 0.0
        for other in followers:
            if not ledger.moved[other]:
                hope += board.cost[other] - ledger.alone[other]
        limit = allowed - change + broken - board.broken[0] + ledger.alone[train] + hope / 2
        vacate(flat, board, train)
        found = find_path(flat, board, train, overrun if pushes > 0 else 0.0, price, limit, TO_THE_EXIT)
        if found and overrun > 0 and pushes > 0:
            for victim in overrun_by(flat, board, train):
                change -= _lift(flat, board, ledger, victim, touched, followers)
                waiting.append(victim)
                pushes -= 1
        occupy(flat, board, train)
        if not found:
            return inf
        board.gives_way[train] = 1.0 if ledger.moved[train] < _MOST_MOVES_A_TRAIN else 0.0
        change += board.cost[train] - ledger.alone[train]

    return change + _let_followers_advance(flat, board, ledger, touched, followers)


def _let_followers_advance(
    flat: FlatGraph, board: Board, ledger: Ledger, touched: list[int], followers: list[int]
) -> float:
    """Trains that waited for the moved ones may now do better, and so may those that waited for them."""
    change = 0.0
    for _ in range(_MOST_FOLLOWERS):
        if not followers:
            break
        train = followers.pop(0)
        cost = board.cost[train]
        if cost > ledger.alone[train]:
            _remember(board, ledger, train, touched)
            count = len(followers)
            _add_followers(flat, board, train, followers)
            vacate(flat, board, train)
            if not find_path(flat, board, train, 0.0, 0.0, cost - 1e-3, TO_THE_EXIT):
                del followers[count:]
            occupy(flat, board, train)
            change += board.cost[train] - cost
    return change


def _pick_delayed(flat: FlatGraph, board: Board, ledger: Ledger) -> int:
    train = 0
    for _ in range(20):
        train = int(draw(board) * flat.trains)
        if board.cost[train] > ledger.alone[train] or draw(board) < 0.02:
            break
    return train


def _pick_neighbour(flat: FlatGraph, board: Board, train: int) -> int:
    """A train that this one waits for, or else one next to it on some resource. -1 if none turns up."""
    chosen, seen = -1, 0
    first, stop = board.first_step[train], board.step_stop[train]
    if draw(board) < 0.7:
        for step in range(first, stop):
            operation, start = board.operation[step], board.time[step]
            for probe in range(flat.first_probe[operation], flat.probe_stop[operation]):
                lane = flat.probe_lane[probe]
                spell = first_ending_after(board, lane, start - _TIGHT)
                if (
                    spell < board.spell_stop[lane]
                    and board.end[spell] < start + _TIGHT
                    and board.owner[spell] != train
                ):
                    seen += 1
                    chosen = board.owner[spell] if draw(board) * seen < 1 else chosen
    if chosen >= 0:
        return chosen
    # Any operation that leaves a node of its path, so that a train on the track it would prefer counts too.
    step = first + int(draw(board) * (stop - first))
    node = flat.target[board.operation[step - 1]] if step > first else flat.entry_node[train]
    operation = _between(board, flat.first_leaving[node], flat.first_leaving[node + 1])
    if flat.first_probe[operation] < flat.probe_stop[operation]:
        lane = flat.probe_lane[_between(board, flat.first_probe[operation], flat.probe_stop[operation])]
        spell = first_ending_after(board, lane, board.time[step]) + _between(board, -1, 2)
        if board.first_spell[lane] <= spell < board.spell_stop[lane]:
            chosen = board.owner[spell]
    return chosen


def _around(board: Board, middle: float, factor: float) -> float:
    return middle * exp(log(factor) * (2 * draw(board) - 1))


def _between(board: Board, low: int, stop: int) -> int:
    return low + int(draw(board) * (stop - low))


def _lift(
    flat: FlatGraph, board: Board, ledger: Ledger, train: int, touched: list[int], followers: list[int]
) -> float:
    """Leave only the train's stub on the board. Return what it cost beyond its cost alone."""
    excess: float = board.cost[train] - ledger.alone[train]
    _remember(board, ledger, train, touched)
    _add_followers(flat, board, train, followers)
    vacate(flat, board, train)
    place_stubs(flat, board, train)
    board.gives_way[train] = 0.0
    return excess


def _remember(board: Board, ledger: Ledger, train: int, touched: list[int]) -> None:
    if not ledger.moved[train]:
        touched.append(train)
        _copy_path(board, train, Paths(board.step_stop, board.operation, board.time), ledger.before)
    ledger.moved[train] += 1


def _copy_path(board: Board, train: int, source: Paths, copy: Paths) -> None:
    copy.step_stop[train] = source.step_stop[train]
    for step in range(board.first_step[train], source.step_stop[train]):
        copy.operation[step], copy.time[step] = source.operation[step], source.time[step]


def _add_followers(flat: FlatGraph, board: Board, train: int, followers: list[int]) -> None:
    """The trains that take a resource the moment that this one frees it."""
    for step in range(board.first_step[train], board.step_stop[train] - 1):
        operation, start, leave = board.operation[step], board.time[step], board.time[step + 1]
        for probe in range(flat.first_probe[operation], flat.probe_stop[operation]):
            lane = flat.probe_lane[probe]
            end = min(start + flat.probe_after_start[probe], leave + flat.probe_after_end[probe])
            spell = first_ending_after(board, lane, end + _TIGHT)
            if spell < board.spell_stop[lane] and board.start[spell] < end + _TIGHT:
                other = board.owner[spell]
                if other != train and other not in followers:
                    followers.append(other)


def overrun_by(flat: FlatGraph, board: Board, train: int) -> list[int]:
    """The trains whose spells the path of this one, which is off the board, runs into."""
    victims = [train][:0]
    stop = board.step_stop[train]
    for step in range(board.first_step[train], stop):
        operation, start = board.operation[step], board.time[step]
        leave = board.time[step + 1] if step + 1 < stop else inf
        for probe in range(flat.first_probe[operation], flat.probe_stop[operation]):
            lane = flat.probe_lane[probe]
            end = min(start + flat.probe_after_start[probe], leave + flat.probe_after_end[probe])
            for spell in range(first_ending_after(board, lane, start + TOUCH), board.spell_stop[lane]):
                if board.start[spell] >= end - 3 * TOUCH:
                    break
                if board.end[spell] > start + TOUCH and board.owner[spell] not in victims:
                    victims.append(board.owner[spell])
    return victims
