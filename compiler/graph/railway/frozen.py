"""The operations that are left to the chains of a replan: from where each stands, and from `now` on."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from itertools import groupby
from math import inf
from operator import eq
from typing import NamedTuple, TypeAlias, TypeVar

from ....infra_specs.clock import seconds_since
from ....infra_specs.errors import InputError
from ....infra_specs.past import OldRoute, Way
from ....infra_specs.problem import origin_of
from ....infra_specs.scenario import Chain
from ..operations import Call, Charge, Operation
from .ceding import Standing, standings
from .closures import ClosedTimes
from .estimate import keeps_way, likely_paths, tracks_of
from .position import Position, Situation, charges_for

_State = TypeVar("_State", bound=Hashable)
# A node of the chain's graph, and a number that tells its copies apart.
_Node: TypeAlias = tuple[int, int]


class Timetabled(NamedTuple):
    """A chain's operations as if it had no past, with nodes from 0, and the charges for its arrivals."""

    chain: Chain
    operations: list[Operation]
    booked: Mapping[Call, Charge]


class _Move(NamedTuple):
    """An operation, and those of its resources for which a closure waits."""

    operation: Operation
    exempt: frozenset[int] = frozenset()


class _OnOldRoute(NamedTuple):
    """A chain has made so many `passages` of its old route, and is bound to keep it as far as `kept`."""

    passages: int
    kept: Way


class _StillHeld(NamedTuple):
    """Of the resources that a reported chain has been on since `now`, those ceded and those closed."""

    ceded: frozenset[int] = frozenset()
    closed: frozenset[int] = frozenset()


def from_now_on(situation: Situation, chains: list[Timetabled], closed: ClosedTimes) -> list[list[Operation]]:
    """Return each chain's operations, with nodes from 0, that keep its past and avoid the closures."""
    past = situation.past
    chains = [_with_holds(situation, each) for each in chains]
    positions = {
        each.chain[0].id: _positions(situation, each)
        for each in chains
        if any(past.has_entered(train.id) for train in each.chain)
    }
    inside = standings(situation, positions, closed)
    result = []
    for each in chains:
        own = inside.get(each.chain[0].id, [])
        moves = (
            _after_reports(situation, each, own, closed)
            if past.reported
            else _after_plan(situation, each, own)
        )
        if not moves:
            raise InputError(
                f"{origin_of(situation.scenario)}: train {each.chain[0].id}: the way that it has already "
                "locked is no longer the beginning of a route for it"
            )
        operations = [move.operation for move in moves]
        if own and each.chain[-1].terminates:
            operations = _charged_on_arrival(each, operations)
        result.append(closed.around(operations, [move.exempt for move in moves]))
    # Every path takes one first operation, so their price is a constant of the objective.
    for operations in result[:1] if past.spent else ():
        operations[:] = [op if op.source else op._replace(price=op.price + past.spent) for op in operations]
    return result


def _with_holds(situation: Situation, timetabled: Timetabled) -> Timetabled:
    """A train that is held before it is formed waits in its platform."""
    if not situation.scenario.holds:
        return timetabled
    ends: dict[Call | None, float] = {
        (member, 0): situation.held_until(train.id)
        for member, train in enumerate(timetabled.chain)
        if member and not situation.past.has_entered(train.id)
    }
    return timetabled._replace(
        operations=[
            each._replace(earliest_end=max(each.earliest_end, ends.get(each.departure, -inf)))
            for each in timetabled.operations
        ]
    )


def _positions(situation: Situation, timetabled: Timetabled) -> list[Position]:
    chain, operations, booked = timetabled
    leaving = _by_source(operations)
    paths = likely_paths(situation.scenario, situation.past, chain, operations)
    if way := situation.past.assumed.get(chain[0].id):
        # One may be the beginning of the other, for a connection ends an operation at its stop.
        paths = [path for path in paths if all(map(eq, tracks_of(path), way))] or paths
    return [Position(situation, chain, path, leaving, booked) for path in paths]


def _after_reports(
    situation: Situation, timetabled: Timetabled, inside: list[Standing], closed: ClosedTimes
) -> list[_Move]:
    """A chain with no report enters from `now` on. Any other goes on from one of its standings."""
    if not inside:
        ready = max(situation.now, timetabled.operations[0].earliest)
        return [
            _Move(each if each.source else each._replace(earliest=ready, latest=inf))
            for each in timetabled.operations
        ]

    def go_on(operation: Operation, held: _StillHeld) -> tuple[_Move, _StillHeld]:
        if not any(held):
            return _Move(operation), held
        claims = tuple(claim for claim in operation.claims if claim[0] not in held.ceded)
        stays = {resource for resource, _, after_end, _ in operation.claims if after_end < inf}
        move = _Move(operation._replace(claims=claims), held.closed)
        return move, _StillHeld(held.ceded & stays, held.closed & stays)

    def moves(operation: Operation, held: _StillHeld) -> Iterator[tuple[_Move, _StillHeld]]:
        if any(held) and operation.courses and operation.courses[0].opens_block:
            # Its overlap, if it had one, is now reserved like any other circuit.
            anew = {situation.resources[circuit] for circuit in operation.courses[0].circuits}
            held = _StillHeld(held.ceded - anew, held.closed - anew)
        yield go_on(operation, held)

    beginnings = []
    for position, ceded in inside:
        *departed, current = position.operations
        move, held = go_on(current, _StillHeld(ceded, frozenset(position.holds.keys() & closed.resources)))
        beginnings.append(([*map(_Move, departed), move], held))
    return _unfolded(timetabled.operations, beginnings, moves)


def _after_plan(situation: Situation, timetabled: Timetabled, inside: list[Standing]) -> list[_Move]:
    """A chain keeps the blocks that it has entered. It locks none before `now`, unless it had begun to."""
    chain, operations, _ = timetabled
    old = situation.past.old_routes.get(chain[0].id, OldRoute())
    now = situation.now
    first_lock = now + situation.scenario.layout.formation_time
    last_early = max(old.early, default=-1)

    def state(passages: int, kept: Way) -> _OnOldRoute | None:
        """None once the old route makes no more difference."""
        is_bound = passages < kept.passages + (kept.next_circuit is not None)
        return (
            _OnOldRoute(passages, kept if is_bound else Way()) if is_bound or passages <= last_early else None
        )

    def moves(operation: Operation, at: _OnOldRoute | None) -> Iterator[tuple[_Move, _OnOldRoute | None]]:
        if not operation.courses:
            yield _Move(operation), at
            return
        # Nothing but the first block of a start train follows an operation that runs no track.
        locks = operation.courses[0].opens_block and operation.source not in always_held
        if at is None:
            yield _Move(_not_before(operation, first_lock if locks else now)), None
            return
        entries = operation.entries
        after = at.passages + len(entries)
        if not keeps_way(entries, at.passages, old, at.kept):
            return
        stays_on = [entry.tracks for entry in entries] == list(old.passages[at.passages : after])
        if locks and at.passages in old.early:
            time, way = old.early[at.passages]
            if keeps_way(entries, at.passages, old, way):
                earliest = max(now, seconds_since(situation.origin, time) - situation.past.rounding)
                bound = state(after, _further(way, at.kept))
                yield _Move(_not_before(operation, earliest)), bound if stays_on else None
                if bound == state(after, at.kept):
                    return
        move = _Move(_not_before(operation, first_lock if locks else now))
        yield move, state(after, at.kept) if stays_on else None

    always_held = {each.target for each in operations if not each.source and not each.courses}
    beginnings: list[tuple[list[_Move], _OnOldRoute | None]] = [([], state(0, old.kept))]
    if inside:
        beginnings = []
        for position, _ in inside:
            stays_on = position.operations[-1].way == sum(old.passages[: position.passages], ())
            at = state(position.passages, old.kept) if stays_on else None
            beginnings.append((list(map(_Move, position.operations)), at))
    return _unfolded(operations, beginnings, moves)


def _further(one: Way, other: Way) -> Way:
    return max(one, other, key=lambda way: (way.passages, way.next_circuit is not None))


def _not_before(operation: Operation, time: float) -> Operation:
    return operation._replace(earliest=time) if time > operation.earliest else operation


def _charged_on_arrival(timetabled: Timetabled, operations: list[Operation]) -> list[Operation]:
    """Move the exit's charge to the last arrival, since a train may by now have outstayed its last dwell."""
    *rest, last = operations
    train = timetabled.chain[-1]
    call = len(timetabled.chain) - 1, len(train.stops) - 1
    if not last.charges or all(call not in dict(each.arrivals) for each in rest if each.latest < inf):
        return operations
    due, rate, _, _ = last.charges[0]
    booked = {call: Charge(due - train.stops[-1].dwell, rate, item=len(timetabled.booked))}
    charged = [each._replace(charges=each.charges + charges_for(each.arrivals, booked)) for each in rest]
    # The exit is still due when it was, which a cap on delay counts from.
    return [*charged, last._replace(charges=(Charge(due, 0.0),))]


def _by_source(operations: list[Operation]) -> dict[int, list[Operation]]:
    return {node: list(leaving) for node, leaving in groupby(operations, lambda each: each.source)}


def _unfolded(
    operations: list[Operation],
    beginnings: Iterable[tuple[list[_Move], _State]],
    moves: Callable[[Operation, _State], Iterable[tuple[_Move, _State]]],
) -> list[_Move]:
    """Return the graph that has a copy of each node for each state in which it is reached. Empty if no path.

    A path starts with one of the `beginnings`, in its state, at the target of its last move or else at the
    first node. It goes on by the `moves` that each operation gives.
    """
    exit_node = operations[-1].source
    copies: dict[int, dict[_State, int]] = {}

    def copy_of(node: int, state: _State) -> _Node:
        known = copies.setdefault(node, {})
        return node, 0 if node == exit_node else known.setdefault(state, len(known))

    arcs: list[tuple[_Node, _Node, _Move]] = []
    for first_moves, state in beginnings:
        last = copy_of(first_moves[-1].operation.target if first_moves else 0, state)
        nodes = [(0, 0), *((0, len(arcs) + step) for step in range(1, len(first_moves))), last]
        arcs += zip(nodes, nodes[1:], first_moves, strict=False)
    arcs.sort(key=lambda arc: arc[0])
    for node, leaving in _by_source(operations[:-1]).items():
        for state, number in copies.get(node, {}).items():
            for operation in leaving:
                for move, after in moves(operation, state):
                    arcs.append(((node, number), copy_of(operation.target, after), move))
    # Numbers count back from the exit, and only for the nodes that lead to it.
    to_exit, kept = {(exit_node, 0): 0}, []
    for source, target, move in reversed(arcs):
        if target in to_exit:
            kept.append((to_exit.setdefault(source, len(to_exit)), to_exit[target], move))
    last_node = len(to_exit) - 1
    renumbered = [
        _Move(Operation(last_node - source, last_node - target, *operation[2:]), exempt)
        for source, target, (operation, exempt) in reversed(kept)
    ]
    exit_move = _Move(operations[-1]._replace(source=last_node, target=last_node + 1))
    return [*renumbered, exit_move] if kept else []
