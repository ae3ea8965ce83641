"""Labels and numbers, and users' text made fit to show."""

import re

from ..calls import Call
from ..decisions import duration
from ..passes import Passing
from ..waits import Wait
from .timeline import Journey, Timeline

_LONGEST_LABEL = 28


def awaited(timeline: Timeline, wait: Wait) -> str:
    """The end of a label that begins "waits 95 s"."""
    if wait.connection is not None:
        return f" for the connection from {short(wait.connection.feeder)}"
    if wait.own:
        return " for its route" if wait.own == "replanned" else ", held"
    if wait.obstacles and wait.obstacles[-1].closure:
        return " for a closure to end"
    return "" if wait.for_train is None else f" for {short(timeline.journey(wait.for_train).label)}"


def working(journey: Journey, call: Call) -> str:
    """What happens to the vehicles where a train begins or ends."""
    if call.originates:
        return "originates" if journey.formed_from is None else f"formed from {journey.formed_from}"
    if call.terminates:
        return "terminates" if journey.forms is None else f"forms {journey.forms}"
    return ""


def call_text(timeline: Timeline, journey: Journey, call: Call | Passing) -> str:
    """Return the lines shown on pointing at a stop or pass: its planned times, and those that are booked."""
    name, remark = short(journey.label), ""
    events: list[tuple[str, float | None, float | None]]
    if isinstance(call, Passing):
        lines, events = [f"{name} · {short(call.station)}"], [("passes", call.planned, call.booked)]
    else:
        station = journey.holds[call.passage].station
        at = "" if call.station is None or station is None else f"{short(station)}, "
        lines, remark = [f"{name} · {at}platform {short(call.platform)}"], printable(working(journey, call))
        if call.platform_changed:
            lines.append(f"booked at platform {short(str(call.booked_platform))}")
        events = [
            ("arrives", None if call.originates else call.arrival, call.booked_arrival),
            ("departs", None if call.terminates else call.departure, call.booked_departure),
        ]
    for verb, planned, booked in events:
        if planned is not None:
            booking = "" if booked is None else f", booked {timeline.time(booked)}"
            lines.append(f"{verb} {timeline.time(planned)}{booking}")
    return "\n".join([*lines, remark]).rstrip()


def delay_parts(journeys: list[Journey]) -> list[str]:
    """Those that these trains have."""
    parts = {
        "primary": sum(journey.primary for journey in journeys),
        "made up": sum(journey.made_up for journey in journeys),
        "booked too tight": sum(journey.too_tight for journey in journeys),
        "knock-on": sum(journey.knock_on for journey in journeys),
    }
    return [f"{name} {duration(seconds)}" for name, seconds in parts.items() if seconds >= 0.05]


def graph_label(journey: Journey) -> str:
    """With its whole minutes of delay."""
    minutes = round(journey.total_delay) // 60
    return short(journey.label) + (f" (+{minutes})" if minutes else "")


def distance(metres: float, length: float) -> str:
    return f"{metres / 1000:.{1 if length >= 3000 else 2}f} km"


def number(value: float, digits: int = 1) -> str:
    text = f"{round(value, digits) + 0.0:,.{digits}f}"
    return text.rstrip("0").rstrip(".") if digits else text


def printable(text: str) -> str:
    """Control characters are not allowed in SVG, and invisible elsewhere."""
    return "".join(
        letter if letter.isprintable() else " " if letter.isspace() else "\ufffd" for letter in text
    )


def inert(text: str) -> str:
    """For a CSV cell: a spreadsheet runs nothing that begins with an apostrophe."""
    text = printable(text)
    return f"'{text}" if re.match(r"\s*'*[=+@-]", text) else text


def short(text: str, most: int = _LONGEST_LABEL) -> str:
    """Keeps both ends, for long ids tend to differ in their last letters."""
    text = printable(text)
    return text if len(text) <= most else f"{text[: most - 9]}…{text[-8:]}"
