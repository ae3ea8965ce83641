"""The ways by which a chain may have come to where it was last seen, and its times along them."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from ....infra_specs.clock import format_time, seconds_since
from ....infra_specs.errors import InputError
from ....infra_specs.past import OldRoute, Past, Report
from ....infra_specs.problem import origin_of
from ....infra_specs.scenario import Chain, Scenario
from ..operations import Entry, Operation

# What a path assumes of the reports: that they are complete, that they skip circuits, or even the first one.
_COMPLETE, _SKIPPING, _BEGINS_UNSEEN = range(3)


class _Trail(NamedTuple):
    """A path so far. The first four fields say how unlikely it is, the weightiest first.

    It `strays` on so many passages from the old plan's tracks.
    """

    assumes: int
    strays: int
    price: float
    duration: float
    passages: int
    operations: tuple[Operation, ...]


def likely_paths(
    scenario: Scenario, past: Past, chain: Chain, operations: list[Operation]
) -> list[tuple[Operation, ...]]:
    """Return the paths that pass all the circuits that the chain has entered, the likeliest first.

    Each ends with the operation in which the chain was last seen, and there is one for each such operation
    unless it assumes more of the reports. A chain that has left has one. Raises InputError if there is none.
    """
    old = past.old_routes.get(chain[0].id, OldRoute())
    planned, has_left = set(old.passages), chain[-1].id in past.left
    seen = [past.entered.get(train.id, {}) for train in chain]
    # Each time in order, with the member of the chain that it belongs to.
    times = sorted((time, member) for member, own in enumerate(seen) for time in own.values())
    # By node, and by how many of the times have been met on the way there.
    reached = {operations[0].source: {0: _Trail(_COMPLETE, 0, 0.0, 0.0, 0, ())}}
    found, most_met = [], 0

    def follow(operation: Operation, met: int, trail: _Trail) -> tuple[int, _Trail] | None:
        """None if the operation passes a circuit out of turn, or ends a train that has some still to pass."""
        nonlocal most_met
        assumes, strays, _, _, passages, _ = trail
        for circuits, tracks, _, member, _ in operation.courses:
            if met < len(times) and times[met][1] < member:
                return None
            for circuit in circuits:
                if circuit in seen[member]:
                    if met == len(times) or times[met] != (seen[member][circuit], member):
                        return None
                    met += 1
                    most_met = max(most_met, met)
                elif met < len(times) or has_left:
                    assumes = max(assumes, _SKIPPING if passages else _BEGINS_UNSEEN)
                passages += 1
            strays += len(tracks) - len(planned.intersection(tracks))
        price, duration = trail.price + operation.price, trail.duration + operation.duration
        path = (*trail.operations, operation) if operation.courses else trail.operations
        return met, _Trail(assumes, strays, price, duration, passages, path)

    for operation in operations[:-1]:
        for before, trail in reached.get(operation.source, {}).items():
            if not past.reported and not keeps_way(operation.entries, trail.passages, old, old.kept):
                continue
            if (followed := follow(operation, before, trail)) is None:
                continue
            met, longer = followed
            others = reached.setdefault(operation.target, {})
            if met == len(times) and (not has_left or operation.target == operations[-1].source):
                found.append(longer)
            elif met not in others or longer[:4] < others[met][:4]:
                others[met] = longer
    if not found:
        raise _no_route(scenario, past, chain, most_met)
    found.sort(key=lambda trail: trail[:4])
    return [each.operations for each in found[: 1 if has_left else None] if each.assumes == found[0].assumes]


def tracks_of(path: Sequence[Operation]) -> tuple[str, ...]:
    return tuple(track for operation in path for entry in operation.entries for track in entry.tracks)


def keeps_way(entries: Sequence[Entry], first: int, old: OldRoute, way: tuple[int, str | None]) -> bool:
    """Whether entries, of which the first begins passage number `first`, keep that much of the old route."""
    passages, next_circuit = way
    return all(
        entry.tracks == old.passages[index] if index < passages else next_circuit in (None, entry.circuit)
        for index, entry in zip(range(first, passages + 1), entries, strict=False)
    )


def known_times(past: Past, chain: Chain, entries: Sequence[Entry], origin: int) -> dict[int, float]:
    """Return when each of the entries is known to have been made, by its index. The exit follows the last."""
    times = [past.entered.get(chain[entry.member].id, {}).get(entry.circuit) for entry in entries]
    times.append(past.left.get(chain[-1].id))
    return {index: seconds_since(origin, time) for index, time in enumerate(times) if time is not None}


def estimated_times(
    known: Mapping[int, float], least: Sequence[float], waits: Sequence[int]
) -> Iterator[float]:
    """Yield a time for each entry up to the last that is `known`.

    `least` are the times of an unhindered run. Between two known times, the train loses time before the last
    of the entries in `waits`, which it may wait for. Otherwise it is evenly slower, or faster.
    """
    first = min(known)
    yield from (known[first] - (least[first] - time) for time in least[:first])
    for before, after in pairwise(known):
        taken, needed = known[after] - known[before], least[after] - least[before]
        wait = max((index for index in waits if before < index <= after and taken > needed), default=None)
        for index in range(before, after):
            run = least[index] - least[before]
            if wait is None:
                yield known[before] + (run and run * taken / needed)
            else:
                yield known[before] + run + (taken - needed) * (index >= wait)
    yield known[max(known)]


def _no_route(scenario: Scenario, past: Past, chain: Chain, met: int) -> InputError:
    if not past.reported:
        return InputError(
            f"{origin_of(scenario)}: train {chain[0].id}: the way that it has already taken or locked "
            "is no longer the beginning of a route for it"
        )
    reports = [Report(train.id, *seen) for train in chain for seen in past.entered.get(train.id, {}).items()]
    reports.sort(key=lambda report: report.time)
    met = min(met, len(reports) - 1)
    words = [f"circuit {name} at {format_time(time, scenario.clock_times)}" for _, name, time in reports]
    around = [f" after {each}" for each in words[:met][-1:]] + [
        f" before {each}" for each in words[met + 1 :][:1]
    ]
    # The row to look at is the nearest new one.
    nearest = sorted(range(len(reports)), key=lambda index: abs(index - met))
    place = next((past.places[reports[i]] for i in nearest if reports[i] in past.places), origin_of(scenario))
    return InputError(
        f"{place}: no route of train {reports[met].train} passes {words[met]}{' and'.join(around)}"
    )
