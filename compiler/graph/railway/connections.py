"""Connections, as links between two trains' operations."""

from math import inf

from ....infra_specs.scenario import Scenario
from ..operations import Link, Operation
from ..windows import earliest_starts


def links_of(scenario: Scenario, operations: list[Operation], spans: list[range]) -> tuple[Link, ...]:
    place = {
        train.id: (index, member)
        for index, chain in enumerate(scenario.chains if scenario.connections else ())
        for member, train in enumerate(chain)
    }
    links = []
    for connection in scenario.connections:
        (feeder, arriving), (taker, departing) = place[connection.feeder], place[connection.taker]
        lags = {
            index: offset + connection.transfer
            for index in spans[feeder]
            for call, offset in operations[index].arrivals
            if call == (arriving, connection.feeder_stop)
        }
        call = (departing, connection.taker_stop)
        waiting = frozenset(index for index in spans[taker] if operations[index].departure == call)
        # A departure that is past runs no track. It may have broken the connection, which is then no fault.
        price = inf if all(operations[index].courses for index in waiting) else 0.0
        links.append(
            Link(feeder, lags, taker, waiting, price if connection.cost is None else connection.cost)
        )
    return tuple(links)


def with_least_waits(operations: list[Operation], spans: list[range], links: tuple[Link, ...]) -> None:
    """A train that must wait for another does so until that one can arrive, even when planned alone."""
    for link in links:
        if link.price < inf:
            continue
        span = spans[link.feeder]
        starts = earliest_starts(operations[span.start : span.stop])
        soonest = min(start + link.lags.get(index, inf) for index, start in zip(span, starts, strict=True))
        for index in link.waiting:
            if soonest > operations[index].earliest_end:
                operations[index] = operations[index]._replace(earliest_end=soonest)
