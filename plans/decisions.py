"""What a checked plan decides, in plain words."""

from collections.abc import Callable, Iterator
from typing import Literal, NamedTuple

from ..infra_specs.clock import format_time
from ..infra_specs.scenario import Scenario
from .calls import Call, Transfer, calls, transfers_between
from .delays import detours
from .plan import Plan
from .waits import Wait, waits

Kind = Literal["wait", "closure", "connection held", "connection broken", "platform change", "detour"]
# Seconds. A route that loses less is as good as the fastest.
_LEAST_DETOUR = 0.5


class Decision(NamedTuple):
    """`text` is a whole sentence. `seconds` is the time that the train loses by it, where that is known."""

    time: float
    train: str
    text: str
    passage: int | None = None
    kind: Kind = "wait"
    seconds: float = 0.0


def decisions(scenario: Scenario, plan: Plan) -> list[Decision]:
    """In order of time. A wait for the timetable is no decision, nor a connection that needs no wait."""
    return decisions_given(scenario, plan, calls(scenario, plan))


def decisions_given(scenario: Scenario, plan: Plan, made: list[Call]) -> list[Decision]:
    """Return the `decisions` of a plan whose `calls` are known already."""
    found = [_platform_change(call) for call in made if call.platform_changed]
    found += [_broken(each) for each in transfers_between(scenario, made) if not each.held]
    found += _detours(scenario, plan, made)
    found += [
        wait_decision(wait, clock=scenario.clock_times)
        for wait in waits(scenario, plan)
        if not wait.timetable
    ]
    return sorted(found, key=lambda decision: decision.time)


def wait_decision(wait: Wait, label: Callable[[str], str] = str, clock: bool = False) -> Decision:
    """`label` gives the name that a reader sees for a train's id."""
    kind: Kind = "wait"
    if wait.connection is not None:
        kind, cause = "connection held", f" to hold the connection from {label(wait.connection.feeder)}"
    elif wait.closure is not None:
        kind, cause = (
            "closure",
            f" for {wait.circuit}, which is closed until {time_in_words(wait.closure.end, clock)}",
        )
    elif wait.for_train is not None:
        holder = "whose overlap holds" if wait.overlap else "which holds"
        cause = f" for {label(wait.for_train)}, {holder} {wait.circuit}"
    else:
        cause = ", while the track just ahead is free"
    if wait.look_ahead:
        cause += "; the signals look that far ahead"
    text = f"{label(wait.train)} waits {duration(wait.seconds)} at {wait.place}{cause}."
    return Decision(wait.start, wait.train, text, wait.passage, kind, wait.seconds)


def _platform_change(call: Call) -> Decision:
    verb = "leaves from" if call.originates else "arrives at" if call.terminates else "calls at"
    text = (
        f"{call.train} {verb} platform {call.platform}{at_station(call)} instead of {call.booked_platform}."
    )
    time = call.departure if call.originates else call.arrival
    return Decision(time, call.train, text, call.passage, "platform change")


def _broken(transfer: Transfer) -> Decision:
    _, feeder, taker = transfer
    text = (
        f"{taker.train} breaks the connection from {feeder.train}{at_station(taker)}: "
        f"it would have had to wait {duration(transfer.ready - taker.departure)} longer."
    )
    return Decision(taker.departure, taker.train, text, taker.passage, "connection broken")


def _detours(scenario: Scenario, plan: Plan, made: list[Call]) -> Iterator[Decision]:
    """A train that keeps to its booked platforms has made no detour by them."""
    calls_of: dict[str, list[Call]] = {run.id: [] for run in plan.trains}
    for call in made:
        calls_of[call.train].append(call)
    lost = detours(scenario, plan)
    for run in plan.trains:
        own, seconds = calls_of[run.id], lost[run.id]
        if seconds >= _LEAST_DETOUR and not (
            own and all(call.platform == call.booked_platform for call in own)
        ):
            by = f", by platform {own[0].platform}," if len(own) == 1 else ""
            text = f"{run.id} takes a route{by} that is {duration(seconds)} slower than its fastest."
            yield Decision(run.passages[0].enter, run.id, text, None, "detour", seconds)


def at_station(call: Call) -> str:
    return "" if call.station is None else f" at {call.station}"


def time_in_words(seconds: float, clock: bool) -> str:
    return format_time(seconds, clock) + ("" if clock else " s")


def duration(seconds: float) -> str:
    if seconds < 0.95:
        return "under 1 s"
    minutes, rest = divmod(round(seconds), 60)
    if minutes < 2:
        return f"{round(seconds)} s"
    if minutes >= 90:
        return "{} h {} min".format(*divmod(round(seconds / 60), 60))
    return f"{minutes} min {rest} s" if rest else f"{minutes} min"
