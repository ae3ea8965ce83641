"""Reservations that meet each other, or a closure."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from heapq import heappop, heappush
from itertools import islice
from math import inf
from operator import attrgetter

from ...infra_specs.scenario import Closure, Scenario
from .reservations import Reservation
from .times import TOLERANCE, moment, span

# Without a cap, a plan that puts every train in one place would yield a quadratic list.
MAX_CLASHES_NAMED = 10


def conflicts(scenario: Scenario, held: list[Reservation], kept: Iterable[Reservation] = ()) -> Iterator[str]:
    """In a replan, only the future can conflict, and a closure waits for what reported trains have `kept`."""
    now = _now(scenario)
    by_circuit: defaultdict[str, list[Reservation]] = defaultdict(list)
    for reservation in (*held, *kept):
        if reservation.end > now + TOLERANCE:
            by_circuit[reservation.circuit].append(reservation)
    for on_circuit in by_circuit.values():
        yield from _clashes(scenario, on_circuit)
    for closed, hold in closure_faults(scenario, held):
        yield f"{closed}, but train {_holding(scenario, hold)}"


def closure_faults(scenario: Scenario, held: Iterable[Reservation]) -> Iterator[tuple[str, Reservation]]:
    """Yield each reservation that meets a closure, after that closure in words."""
    closures: defaultdict[str, list[Closure]] = defaultdict(list)
    for closure in scenario.closures:
        for circuit in closure.closed_circuits(scenario.layout):
            closures[circuit].append(closure)
    for hold in held if closures else ():
        for closure in closures.get(hold.circuit, ()):
            if min(hold.end, closure.end) > max(hold.start, closure.start, _now(scenario)) + TOLERANCE:
                yield f"circuit {hold.circuit} is closed{_period(scenario, closure)}", hold


def _now(scenario: Scenario) -> float:
    return scenario.past.now if scenario.past else -inf


def exclude_each_other(scenario: Scenario, one: Reservation, other: Reservation) -> bool:
    if one.overlap and other.overlap and scenario.rules.overlaps == "shared":
        return False
    return scenario.chain_of[one.train] is not scenario.chain_of[other.train]


def _clashes(scenario: Scenario, on_circuit: list[Reservation]) -> Iterator[str]:
    """A sweep through time, with the reservations still held in a heap by their end."""
    active: list[tuple[float, Reservation]] = []
    for new in sorted(on_circuit, key=attrgetter("start")):
        while active and active[0][0] <= new.start + TOLERANCE:
            heappop(active)
        if active and new.end > new.start + TOLERANCE:
            clashes = (old for _, old in active if exclude_each_other(scenario, old, new))
            for old in islice(clashes, MAX_CLASHES_NAMED):
                yield _describe_conflict(scenario, old, new)
            if next(clashes, None) is not None:
                yield f"train {new.train} conflicts with still more trains on circuit {new.circuit}"
        heappush(active, (new.end, new))


def _describe_conflict(scenario: Scenario, first: Reservation, second: Reservation) -> str:
    extent = "" if second.start == -inf else f" for {span(min(first.end, second.end) - second.start)}"
    return (
        f"trains {first.train} and {second.train} conflict on circuit {first.circuit}{extent}: "
        f"{_holding(scenario, first)}, and {_holding(scenario, second)}"
    )


def _holding(scenario: Scenario, held: Reservation) -> str:
    verb = "locks it as an overlap" if held.overlap else "reserves it"
    since = "the start" if held.start == -inf else moment(scenario, held.start)
    return f"{held.train} {verb} from {since} until {moment(scenario, held.end)}"


def _period(scenario: Scenario, closure: Closure) -> str:
    since = f" from {moment(scenario, closure.start)}" if closure.start > -inf else ""
    return since + (f" until {moment(scenario, closure.end)}" if closure.end < inf else "")
