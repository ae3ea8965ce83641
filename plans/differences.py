"""What changed for whom between two plans."""

from bisect import bisect
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import chain
from typing import Literal, NamedTuple

from ..infra_specs.scenario import Scenario, Train
from ..infra_specs.text.lists import in_words
from .calls import Call, calls_along, transfers_between
from .checking.route import route_faults, way_of
from .checking.steps import steps_of
from .decisions import at_station, duration, time_in_words
from .plan import Plan, TrainRun

Kind = Literal["added", "removed", "platform", "route", "order", "connection", "time"]
# Seconds. Times are shown to the second, so a smaller shift is no news.
_LEAST_SHIFT = 0.5
_MOST_NAMED = 3


class Difference(NamedTuple):
    """`text` is a whole sentence. For a `time`, `seconds` is how much later it is, or negative if earlier."""

    train: str
    kind: Kind
    text: str
    seconds: float = 0.0


def differences(scenario: Scenario, old: Plan, new: Plan) -> list[Difference]:
    """Train by train in the order of `new`, which is a checked plan for `scenario`; removed trains come last.

    `old` may have been made before the scenario's latest news.
    """
    was, now = ({run.id: run for run in plan.trains} for plan in (old, new))
    calls_was, calls_now = (
        {train.id: _calls(scenario, train, runs[train.id]) for train in scenario.trains if train.id in runs}
        for runs in (was, now)
    )
    found = [*_overtakings(was, now), *_connections(scenario, calls_was, calls_now)]
    for name, run in now.items():
        if name not in was:
            begins = time_in_words(run.passages[0].enter, scenario.clock_times)
            verb = "is now planned" if name in old.left_out else "is new"
            found.append(Difference(name, "added", f"{name} {verb}, and begins at {begins}."))
            continue
        pairs = list(zip(calls_was[name], calls_now[name], strict=False))
        found += _ways(was[name], run, pairs)
        found += _times(scenario, was[name], run, pairs)
    rank = {name: index for index, name in enumerate(now)}
    found.sort(key=lambda difference: (rank[difference.train], difference.kind not in ("platform", "route")))
    removed = (name for name in was if name not in now and name not in new.left_out)
    return found + [Difference(name, "removed", f"{name} no longer runs.") for name in removed]


def _calls(scenario: Scenario, train: Train, run: TrainRun) -> list[Call]:
    layout = scenario.layout
    return (
        [] if route_faults(layout, train, run) else calls_along(layout, train, steps_of(scenario, train, run))
    )


def _ways(old: TrainRun, new: TrainRun, pairs: list[tuple[Call, Call]]) -> Iterator[Difference]:
    moved = [(before, call) for before, call in pairs if before.platform != call.platform]
    for before, call in moved:
        text = f"{new.id} now uses platform {call.platform}{at_station(call)} instead of {before.platform}."
        yield Difference(new.id, "platform", text)
    if not moved and (way := way_of(new)) != (former := way_of(old)):
        others = [circuit for circuit, tracks in way if (circuit, tracks) not in former]
        by = f", by {in_words(others, most=_MOST_NAMED)}" if others else ""
        yield Difference(new.id, "route", f"{new.id} takes another route{by}.")


def _times(
    scenario: Scenario, old: TrainRun, new: TrainRun, pairs: list[tuple[Call, Call]]
) -> Iterator[Difference]:
    """The exit, or if that stays, the first arrival or departure that moves."""
    events = [("arrives" if pairs and pairs[-1][1].terminates else "exits", old.exit, new.exit)]
    for before, call in pairs:
        if not call.originates:
            events.append((f"arrives at platform {call.platform}", before.arrival, call.arrival))
        if not call.terminates:
            events.append((f"leaves platform {call.platform}", before.departure, call.departure))
    for event, was, time in events:
        if abs(time - was) >= _LEAST_SHIFT:
            shift = f"{duration(abs(time - was))} {'later' if time > was else 'earlier'}"
            text = f"{new.id} {event} {shift}, at {time_in_words(time, scenario.clock_times)}."
            yield Difference(new.id, "time", text, time - was)
            return


def _overtakings(was: Mapping[str, TrainRun], now: Mapping[str, TrainRun]) -> Iterator[Difference]:
    """A pair that changes order on a circuit is told once, for the train that now goes first."""
    entered = {(run.id, passage.circuit): passage.enter for run in was.values() for passage in run.passages}
    users = defaultdict(list)
    for run in now.values():
        for passage in run.passages:
            if (before := entered.get((run.id, passage.circuit))) is not None:
                users[passage.circuit].append((before, passage.enter, run.id))
    passed: defaultdict[str, dict[str, None]] = defaultdict(dict)
    for on_circuit in users.values():
        ahead: list[tuple[float, str]] = []
        for _, enter, name in sorted(on_circuit):
            place = bisect(ahead, enter, key=lambda each: each[0])
            if place < len(ahead):
                passed[name].update(dict.fromkeys(other for _, other in ahead[place:]))
            ahead.insert(place, (enter, name))
    for name, others in passed.items():
        yield Difference(name, "order", f"{name} now goes before {in_words(list(others), most=_MOST_NAMED)}.")


def _connections(
    scenario: Scenario, was: Mapping[str, list[Call]], now: Mapping[str, list[Call]]
) -> Iterator[Difference]:
    old, new = (
        {each.connection: each for each in transfers_between(scenario, chain(*made.values()))}
        for made in (was, now)
    )
    for connection, transfer in new.items():
        if transfer.held != (connection not in old or old[connection].held):
            text = (
                f"{connection.taker} now {'holds' if transfer.held else 'breaks'} the connection from "
                f"{connection.feeder}{at_station(transfer.taker)}."
            )
            yield Difference(connection.taker, "connection", text)
