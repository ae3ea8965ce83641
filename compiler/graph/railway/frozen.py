"""The past of a chain that is planned again: the ways that it has left, and the times that they must keep."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from ....infra_specs.clock import seconds_since
from ....infra_specs.errors import InputError
from ....infra_specs.past import Beginning, Past
from ....infra_specs.problem import origin_of
from ....infra_specs.scenario import Chain, Scenario
from ..exactness import PAST_LEEWAY
from ..operations import Operation

_NO_PAST = Beginning((), None, (), 0)


class _Position(NamedTuple):
    """A member of the chain has entered so many circuits. Beyond its beginning they are no longer counted."""

    member: int
    entered: int


def with_past(
    scenario: Scenario, past: Past, chain: Chain, operations: list[Operation], origin: int
) -> list[Operation]:
    """Return the chain's operations that keep its past, with their times bounded by it.

    This is the one place that allows for a rounded plan. Each time gets a window that holds the true one, so
    the past as it really was is always feasible, and retiming makes it consistent again.
    """
    beginnings = [_counted_from(origin, past.beginnings.get(train.id, _NO_PAST)) for train in chain]
    first_node, now = operations[0].source, seconds_since(origin, past.now) - past.rounding
    first_lock = now + scenario.layout.formation_time
    if chain[0].start is None and not any(train.id in past.beginnings for train in chain):
        return [_not_before(each, first_lock) if each.source == first_node else each for each in operations]

    def bounded(operation: Operation, position: _Position) -> Operation:
        beginning, entered = beginnings[position.member], position.entered
        if operation.claims and not operation.courses:
            return operation
        if entered < beginning.happened:
            starts = list(_stated_starts(operation, position, beginnings))
            return _begun_between(operation, max(starts) - past.rounding, min(starts) + PAST_LEEWAY)
        if entered < len(beginning.earliest):
            return _not_before(operation, beginning.earliest[entered] - past.rounding)
        starts_inside = position == (0, 0) and chain[0].start is not None
        locks = operation.courses and operation.courses[0].opens_block and not starts_inside
        return _not_before(operation, first_lock if locks else now)

    reached: dict[int, dict[_Position, None]] = {first_node: {_Position(0, 0): None}}
    arcs = []
    for operation in operations:
        for position in reached.get(operation.source, ()):
            if after := _advanced(operation, position, beginnings):
                reached.setdefault(operation.target, {})[after] = None
                arcs.append(
                    ((operation.source, position), (operation.target, after), bounded(operation, position))
                )
    kept = _leading_to_the_exit(arcs, operations[-1])
    if not kept:
        raise InputError(
            f"{origin_of(scenario)}: train {chain[0].id}: the way that it has already taken or locked "
            "is no longer the beginning of a route for it"
        )
    return kept


def _counted_from(origin: int, beginning: Beginning) -> Beginning:
    return replace(beginning, earliest=tuple(seconds_since(origin, time) for time in beginning.earliest))


def _stated_starts(operation: Operation, position: _Position, beginnings: list[Beginning]) -> Iterator[float]:
    """When an operation began, by each time that the old plan states for it. Rounding makes them differ."""
    member, entered = position
    yield beginnings[member].earliest[entered]
    for entry in operation.entries:
        if entry.member != member:
            member, entered = entry.member, 0
        if entered < beginnings[member].happened:
            yield beginnings[member].earliest[entered] - entry.offset
        entered += 1


def _begun_between(operation: Operation, first: float, last: float) -> Operation:
    """The operation's own bounds prevail: the plan was checked to keep them, to within its digits."""
    earliest = min(max(operation.earliest, first), operation.latest)
    return operation._replace(earliest=earliest, latest=max(earliest, min(operation.latest, last)))


def _not_before(operation: Operation, time: float) -> Operation:
    return operation._replace(earliest=time) if time > operation.earliest else operation


def _advanced(operation: Operation, position: _Position, beginnings: list[Beginning]) -> _Position | None:
    """None if the operation leaves the way that is kept."""
    member, entered = position
    for entry in operation.entries:
        if entry.member != member:
            member, entered = entry.member, 0
        passages, next_circuit = beginnings[member].passages, beginnings[member].next_circuit
        if entered < len(passages) and entry.tracks != passages[entered]:
            return None
        if entered == len(passages) and next_circuit not in (None, entry.circuit):
            return None
        entered = min(entered + 1, len(passages) + 1)
    return _Position(member, entered)


_Node = tuple[int, _Position]


def _leading_to_the_exit(
    arcs: list[tuple[_Node, _Node, Operation]], exit_operation: Operation
) -> list[Operation]:
    """The arcs that lie on a whole path, with their nodes numbered afresh."""
    exits = [arc for arc in arcs if arc[0][0] == exit_operation.source]
    if not exits:
        return []
    # Only a train whose whole route is kept has a time for its exit, and then there is one way to it.
    last = min((operation for _, _, operation in exits), key=lambda operation: operation.earliest)
    alive, kept = {source for source, _, _ in exits}, []
    for source, target, operation in reversed(arcs):
        if target in alive:
            alive.add(source)
            kept.append((source, target, operation))
    kept.reverse()
    first_node = arcs[0][0][0]
    number = {
        node: first_node + index for index, node in enumerate(sorted({source for source, _, _ in kept}))
    }
    exit_node = first_node + len(number)
    renumbered = [
        operation._replace(source=number[source], target=number.get(target, exit_node))
        for source, target, operation in kept
    ]
    renumbered.sort(key=lambda operation: operation.source)
    return [*renumbered, last._replace(source=exit_node, target=exit_node + 1)]
