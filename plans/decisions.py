"""What a checked plan decides, in plain words."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Literal, NamedTuple

from ..infra_specs.clock import format_time
from .calls import Call, Transfer
from .delays import Delay
from .ledger import Running
from .obstacles import Obstacle
from .places import Places
from .waits import Wait

Kind = Literal[
    "wait",
    "closure",
    "connection held",
    "connection broken",
    "platform change",
    "detour",
    "late vehicles",
    "hold",
]
# Seconds. A route that loses less is as good as the fastest, and a turnaround as good as on time.
_LEAST_LOSS = 0.5


class Decision(NamedTuple):
    """`text` is a whole sentence. `seconds` is the time that the train loses by it, where that is known."""

    time: float
    train: str
    text: str
    passage: int | None = None
    kind: Kind = "wait"
    seconds: float = 0.0


def decisions_of(
    runs: Mapping[str, Running],
    delays: Mapping[str, Delay],
    transfers: Sequence[Transfer],
    places: Places,
    clock: bool,
) -> list[Decision]:
    """In order of time. A wait for the timetable is no decision, nor a connection that needs no wait."""
    found = [_broken(each) for each in transfers if not each.held]
    for name, run in runs.items():
        found += [
            _platform_change(call, run.moved.get(call.stop)) for call in run.calls if call.platform_changed
        ]
        found += _other_losses(delays[name])
        found += [
            wait_decision(wait, str, places.circuit_ahead, clock)
            for wait in run.waits
            if not wait.timetable and wait.own != "reported"
        ]
    return sorted(found, key=lambda decision: decision.time)


def wait_decision(
    wait: Wait, label: Callable[[str], str], name_circuit: Callable[[str], str] = str, clock: bool = False
) -> Decision:
    """`label` gives the name that a reader sees for a train's id."""
    kind: Kind = "wait"
    if wait.connection is not None:
        kind, cause = "connection held", f" to hold the connection from {label(wait.connection.feeder)}"
    elif wait.own == "replanned":
        cause = " for its route to be set after a replan"
    elif wait.own:
        kind, cause = "hold", f", as it is held until {time_in_words(wait.end, clock)}"
    elif wait.obstacles:
        *earlier, last = wait.obstacles
        # Among trains that pass in turn, only the last is named; a closure always is.
        named = [*(each for each in earlier if each.closure), last]
        reasons = [_awaited(each, label, name_circuit(each.circuit), clock) for each in named]
        if count := len({each.train for each in earlier} - {None, last.train}):
            reasons.insert(-1, f"for {count} other trains" if count > 1 else "for another train")
        kind = "closure" if any(each.closure for each in named) else "wait"
        cause = " " + ", then ".join(reasons)
    else:
        cause = ", while the track just ahead is free"
    if wait.look_ahead:
        cause += "; the signals look that far ahead"
    text = f"{label(wait.train)} waits {duration(wait.seconds)} at {wait.place}{cause}."
    return Decision(wait.start, wait.train, text, wait.passage, kind, wait.seconds)


def _awaited(obstacle: Obstacle, label: Callable[[str], str], circuit: str, clock: bool) -> str:
    if obstacle.closure:
        return f"for {circuit}, which is closed until {time_in_words(obstacle.closure.end, clock)}"
    holder = "whose overlap holds" if obstacle.overlap else "which holds"
    return f"for {label(str(obstacle.train))}, {holder} {circuit}"


def _platform_change(call: Call, obstacle: Obstacle | None) -> Decision:
    verb = "leaves from" if call.originates else "arrives at" if call.terminates else "calls at"
    text = f"{call.train} {verb} platform {call.platform}{at_station(call)} instead of {call.booked_platform}"
    if obstacle is not None:
        text += ", which is closed" if obstacle.closure else f", which {obstacle.train} holds"
    time = call.departure if call.originates else call.arrival
    return Decision(time, call.train, f"{text}.", call.passage, "platform change")


def _broken(transfer: Transfer) -> Decision:
    _, feeder, taker = transfer
    text = (
        f"{taker.train} breaks the connection from {feeder.train}{at_station(taker)}: "
        f"it would have had to wait {duration(transfer.ready - taker.departure)} longer."
    )
    return Decision(taker.departure, taker.train, text, taker.passage, "connection broken")


def _other_losses(delay: Delay) -> Iterator[Decision]:
    """Yield a train's slower routes, and its vehicles' late arrival if that makes it late."""
    left = dict(delay.causes)
    for loss in delay.losses:
        kind: Kind = "detour" if loss.kind == "route" else "late vehicles"
        seconds = loss.seconds if loss.kind == "route" else left.get(loss, 0.0)
        if loss.kind in ("route", "vehicles") and seconds >= _LEAST_LOSS:
            text = f"{loss.train} {loss.text}, and loses {duration(seconds)}."
            yield Decision(loss.time, loss.train, text, None, kind, seconds)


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
