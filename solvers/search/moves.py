"""Kernel: simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983) over schedules.

A move is one of ruin and recreate (Schrimpf, Schneider, Stamm-Wilbrandt and Dueck, 2000): it removes a
delayed train and a few of its neighbours, and inserts them again by the path search. A train that one of them
pushes is removed and inserted in turn, as in an ejection chain (Glover, 1996). Last, the *followers* may move
up: the trains that took a resource just as a moved one freed it.

A train's path is searched anew only from a little before it meets the train for whose sake it is moved.
"""

from math import exp, inf, log
from typing import NamedTuple

from ...compiler.matrix.model import Ints
from .path_search import NOBODY, TO_THE_EXIT, Request, find_path
from .reservations import (
    ADJACENT,
    ROWS_A_UNIT_OF_WORK,
    draw,
    first_ending_after,
    occupy,
    occupy_compulsory_parts,
    trains_run_into,
    vacate,
)
from .state import History, Paths, SearchState
from .tables import FlatGraph

# The first train is a delayed one, if so many draws find one. One on time may be in the way, so has a chance.
_DRAWS_FOR_A_DELAYED_TRAIN, _CHANCE_OF_PUNCTUAL_TRAIN = 20, 0.02
# Each further neighbour is removed with this chance. Small moves are quick, and the most often accepted.
_CHANCE_OF_ONE_MORE, _MOST_REMOVED = 0.6, 6
# A neighbour is mostly a train that is waited for, since that is where delay comes from.
_CHANCE_OF_AWAITED_NEIGHBOUR = 0.7
# A train cannot push one that must wait for it, so the taker of a link is mostly removed with its feeder.
_CHANCE_OF_TAKER = 0.7
# Mostly the delayed train chooses its path first, as it has most to gain.
_CHANCE_OF_DELAYED_FIRST = 0.6
# Some moves push nobody, and are cheap. No one length or price of a push suits all conflicts, so the others
# draw them: up to these factors above or below the reach, and the usual price.
_CHANCE_OF_NO_PUSH, _PUSH_SPREAD, _PRICE_SPREAD = 0.1, 8.0, 3.0
# In times the pushed train's weight. That train mostly passes its delay on to others.
_USUAL_PRICE = 2.5
# A path is searched anew from so many steps before a meeting, give or take this factor: room to wait
# elsewhere. The other moves free the whole paths of their first trains.
_STEPS_BACK, _STEPS_SPREAD, _CHANCE_OF_KEPT_STEPS = 12.0, 2.0, 0.7
# Long chains of pushes are what lets single track shift without coming apart. These limits end a cycle of
# trains that push each other, and keep a move's time in bounds.
_MOST_PUSHES, _MOST_MOVES_OF_A_TRAIN, _MOST_FOLLOWERS = 40, 4, 30
# A move is given up once the trains that it has inserted cost more than is allowed, by more than the others
# may be hoped to save. That is so many times what a delayed train loses on average, give or take a factor.
_HOPED_LOSSES, _HOPE_SPREAD = 2.0, 2.0
# A follower's new path must save this much, or it would be swapped for an equal one.
_LEAST_SAVING = 1e-3
# A sum of changes drifts by less than this, so a schedule that is cheaper by more is really better.
_COST_DRIFT = 1e-7


class Follower(NamedTuple):
    """A `train` that took a `timeline` at the `time` at which another freed it."""

    train: int
    timeline: int
    time: float


def start_annealing(flat: FlatGraph, state: SearchState, history: History) -> None:
    """Place every train on the path that it has, and note the cost of that as the best."""
    cost = 0.0
    for train in range(flat.trains):
        occupy(flat, state, train)
        state.gives_way[train] = 1.0
        cost += state.cost[train]
    history.best_cost[0] = cost + state.links.broken_price[0]


def anneal(
    flat: FlatGraph, state: SearchState, history: History, moves: int, temperature: float, reach: float
) -> None:
    """Try so many moves, and keep the best schedule. A train may push another by about `reach` seconds."""
    broken_price = state.links.broken_price
    total, lost, delayed = broken_price[0], broken_price[0], 0
    for train in range(flat.trains):
        total += state.cost[train]
        lost += state.cost[train] - history.cost_alone[train]
        delayed += 1 if state.cost[train] > history.cost_alone[train] else 0
    for _ in range(moves):
        first = _pick_delayed(flat, state, history)
        # Metropolis's rule, drawn before the move, so that a hopeless one can be given up half way.
        allowed = -temperature * log(draw(state.random))
        changed, broken_before = [first][:0], broken_price[0]  # an empty list whose type numba can tell
        hoped = _log_uniform(state.random, _HOPED_LOSSES * lost / max(1, delayed), _HOPE_SPREAD)
        change = _ruin_and_recreate(flat, state, history, first, changed, allowed + hoped, reach)
        change = change + broken_price[0] - broken_before
        if change > allowed:
            _undo(flat, state, history, changed)
        else:
            total += change
            if total < history.best_cost[0] - _COST_DRIFT:
                history.best_cost[0] = total
                for train in range(flat.trains):
                    _copy_path(train, state.paths, history.best)
                state.work[0] += state.paths.first[flat.trains] // ROWS_A_UNIT_OF_WORK
        for train in changed:
            history.times_moved[train], state.gives_way[train] = 0, 1.0


def _ruin_and_recreate(
    flat: FlatGraph,
    state: SearchState,
    history: History,
    first: int,
    changed: list[int],
    most_change: float,
    reach: float,
) -> float:
    """Make one move around the train `first`, and list the trains that it touches in `changed`.

    Return the change in the trains' costs, or infinity if it passed `most_change` on the way.
    """
    random, broken_price, cost_alone = state.random, state.links.broken_price, history.cost_alone
    waiting = _pick_trains_to_remove(flat, state, first)
    followers, broken_before = [Follower(first, first, 0.0)][:0], broken_price[0]
    steps_back = int(_log_uniform(random, _STEPS_BACK, _STEPS_SPREAD))
    # A train that is removed counts at its cost alone.
    change = 0.0
    for train in waiting:
        change -= _remove(flat, state, history, train, changed, followers)

    most_push = 0.0 if draw(random) < _CHANCE_OF_NO_PUSH else _log_uniform(random, reach, _PUSH_SPREAD)
    push_price, pushes_left = _log_uniform(random, _USUAL_PRICE, _PRICE_SPREAD), _MOST_PUSHES
    delayed_is_next = draw(random) < _CHANCE_OF_DELAYED_FIRST
    while waiting:
        train = waiting.pop(0 if delayed_is_next else _between(random, 0, len(waiting)))
        delayed_is_next = False
        limit = most_change - change + broken_before - broken_price[0] + cost_alone[train]
        # The trains that still wait will cost about what they did.
        for other in waiting:
            limit -= history.cost_before_move[other] - cost_alone[other]
        kept_steps = _steps_to_keep(state, train, steps_back)
        request = Request(train, most_push if pushes_left > 0 else 0.0, push_price, limit, kept_steps)
        history.insertions[0] += 1
        vacate(flat, state, train)
        found = find_path(flat, state, request, TO_THE_EXIT)
        if found and request.most_push > 0:
            for pushed in trains_run_into(flat, state, train):
                change -= _remove(flat, state, history, pushed, changed, followers)
                waiting.append(pushed)
                pushes_left -= 1
        occupy(flat, state, train)
        if not found:
            return inf
        state.gives_way[train] = 1.0 if history.times_moved[train] < _MOST_MOVES_OF_A_TRAIN else 0.0
        change += state.cost[train] - cost_alone[train]

    return change + _advance_followers(flat, state, history, changed, followers, steps_back)


def _steps_to_keep(state: SearchState, train: int, steps_back: int) -> int:
    """Return how many steps of the train's former path lie more than `steps_back` before its meeting."""
    former = state.former
    step = former.first[train]
    while step < former.stop[train] and former.time[step] < state.met_at[train]:
        step += 1
    return max(0, int(step - former.first[train]) - steps_back)


def _advance_followers(
    flat: FlatGraph,
    state: SearchState,
    history: History,
    changed: list[int],
    followers: list[Follower],
    steps_back: int,
) -> float:
    """Give each follower a cheaper path if it has one, and then its followers. Return the change in cost."""
    table, change, tries_left = state.table, 0.0, _MOST_FOLLOWERS
    while followers and tries_left:
        train, timeline, time = followers.pop(0)
        row = first_ending_after(table, timeline, time - ADJACENT)
        is_still_held_up = row < table.stop[timeline] and table.start[row] < time - ADJACENT
        cost = state.cost[train]
        if cost > history.cost_alone[train] and not is_still_held_up:
            tries_left -= 1
            for index in range(len(followers) - 1, -1, -1):
                if followers[index].train == train:
                    time = min(time, followers.pop(index).time)
            state.met_at[train] = time
            _remember(state, history, train, changed)
            request = Request(train, 0.0, 0.0, cost - _LEAST_SAVING, _steps_to_keep(state, train, steps_back))
            count = len(followers)
            _add_followers(flat, state, train, followers)
            vacate(flat, state, train)
            if not find_path(flat, state, request, TO_THE_EXIT):
                del followers[count:]
            occupy(flat, state, train)
            change += state.cost[train] - cost
    return change


def _undo(flat: FlatGraph, state: SearchState, history: History, changed: list[int]) -> None:
    """Put these trains back on the paths that they had before the move."""
    for train in changed:
        vacate(flat, state, train)
    for train in changed:
        _copy_path(train, history.before_move, state.paths)
        occupy(flat, state, train)


def _pick_delayed(flat: FlatGraph, state: SearchState, history: History) -> int:
    """Return a random train, most likely one that costs more than it would alone."""
    train = 0
    for _ in range(_DRAWS_FOR_A_DELAYED_TRAIN):
        train = _between(state.random, 0, flat.trains)
        if state.cost[train] > history.cost_alone[train] or draw(state.random) < _CHANCE_OF_PUNCTUAL_TRAIN:
            break
    return train


def _pick_trains_to_remove(flat: FlatGraph, state: SearchState, first: int) -> list[int]:
    """Return `first`, some of its neighbours and of theirs, and some trains that wait for their links.

    Note in `met_at` when each first meets another of them.
    """
    random, links, met_at, trains = state.random, flat.links, state.met_at, [first]
    met_at[first] = inf
    while len(trains) < _MOST_REMOVED and draw(random) < _CHANCE_OF_ONE_MORE:
        train, neighbour, time = trains[_between(random, 0, len(trains))], NOBODY, 0.0
        if draw(random) < _CHANCE_OF_AWAITED_NEIGHBOUR:
            neighbour, time = _pick_awaited(flat, state, train)
        if neighbour == NOBODY:
            neighbour, time = _pick_nearby(flat, state, train)
        if neighbour != NOBODY and neighbour not in trains:
            trains.append(neighbour)
            met_at[neighbour], met_at[train] = time, min(met_at[train], time)
    if len(trains) == 1:
        met_at[first] = state.paths.time[_between(random, state.paths.first[first], state.paths.stop[first])]
    if draw(random) > _CHANCE_OF_KEPT_STEPS:
        for train in trains:
            met_at[train] = -inf
    for link in range(flat.link_count):
        if (
            links.feeder[link] in trains
            and links.taker[link] not in trains
            and draw(random) < _CHANCE_OF_TAKER
        ):
            trains.append(links.taker[link])
            met_at[links.taker[link]] = -inf
    return trains


def _pick_awaited(flat: FlatGraph, state: SearchState, train: int) -> tuple[int, float]:
    """Return any train that frees a resource just as this one takes it, or `NOBODY`, and when it came."""
    table, paths, needs = state.table, state.paths, flat.needs
    chosen, time, seen = NOBODY, 0.0, 0
    for step in range(paths.first[train], paths.stop[train]):
        operation, start = paths.operation[step], paths.time[step]
        for need in range(needs.first[operation], needs.stop[operation]):
            timeline = needs.timeline[need]
            row = first_ending_after(table, timeline, start - ADJACENT)
            if row < table.stop[timeline] and table.end[row] < start + ADJACENT and table.owner[row] != train:
                # Reservoir sampling: each of those seen so far is the chosen one with equal chance.
                seen += 1
                if draw(state.random) * seen < 1:
                    chosen, time = table.owner[row], table.start[row]
    return chosen, time


def _pick_nearby(flat: FlatGraph, state: SearchState, train: int) -> tuple[int, float]:
    """Return a train just before or after this one on a random resource, or `NOBODY`, and when that is.

    The resource is of any operation that leaves a node of its path, so a track that it would prefer counts.
    """
    table, paths, needs, random = state.table, state.paths, flat.needs, state.random
    step = _between(random, paths.first[train], paths.stop[train])
    node = flat.per_train.entry_node[train]
    if step > paths.first[train]:
        node = flat.operations.target[paths.operation[step - 1]]
    operation = _between(random, flat.nodes.first_leaving[node], flat.nodes.first_leaving[node + 1])
    chosen, time = NOBODY, paths.time[step]
    if needs.first[operation] < needs.stop[operation]:
        timeline = needs.timeline[_between(random, needs.first[operation], needs.stop[operation])]
        row = first_ending_after(table, timeline, paths.time[step]) + _between(random, -1, 2)
        if table.first[timeline] <= row < table.stop[timeline]:
            chosen, time = table.owner[row], min(time, table.start[row])
    return chosen, time


def _remove(
    flat: FlatGraph,
    state: SearchState,
    history: History,
    train: int,
    changed: list[int],
    followers: list[Follower],
) -> float:
    """Leave only a train's compulsory parts in the table. Return what it cost beyond its cost alone."""
    excess: float = state.cost[train] - history.cost_alone[train]
    _remember(state, history, train, changed)
    _add_followers(flat, state, train, followers)
    vacate(flat, state, train)
    occupy_compulsory_parts(flat, state, train)
    state.gives_way[train] = 0.0
    return excess


def _remember(state: SearchState, history: History, train: int, changed: list[int]) -> None:
    """Count a change of the train's path, and note it as `former`. At the first, save it for `_undo`."""
    _copy_path(train, state.paths, state.former)
    if not history.times_moved[train]:
        changed.append(train)
        history.cost_before_move[train] = state.cost[train]
        _copy_path(train, state.paths, history.before_move)
    history.times_moved[train] += 1


def _add_followers(flat: FlatGraph, state: SearchState, train: int, followers: list[Follower]) -> None:
    """Add the trains that take a resource just as this one frees it."""
    table, paths, needs = state.table, state.paths, flat.needs
    for step in range(paths.first[train], paths.stop[train] - 1):
        operation, start, leave = paths.operation[step], paths.time[step], paths.time[step + 1]
        for need in range(needs.first[operation], needs.stop[operation]):
            timeline = needs.timeline[need]
            end = min(start + needs.after_start[need], leave + needs.after_end[need])
            row = first_ending_after(table, timeline, end + ADJACENT)
            if row < table.stop[timeline] and table.start[row] < end + ADJACENT and table.owner[row] != train:
                followers.append(Follower(table.owner[row], timeline, end))


def _copy_path(train: int, source: Paths, copy: Paths) -> None:
    copy.stop[train] = source.stop[train]
    for step in range(source.first[train], source.stop[train]):
        copy.operation[step], copy.time[step] = source.operation[step], source.time[step]


def _log_uniform(random: Ints, middle: float, factor: float) -> float:
    """Return a number from `middle / factor` to `middle * factor`, whose logarithm is uniform."""
    return middle * exp(log(factor) * (2 * draw(random) - 1))


def _between(random: Ints, low: int, stop: int) -> int:
    """Return a uniform whole number from `low` up to `stop`."""
    return low + int(draw(random) * (stop - low))
