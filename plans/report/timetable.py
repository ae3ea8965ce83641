"""The timetable as CSV."""

import csv
import io
from collections.abc import Iterator

from ...infra_specs.clock import format_time
from ..waits import Wait
from .timeline import Journey, Timeline
from .wording import inert

Cell = str | float | None


def timetable_csv(timeline: Timeline, journeys: list[Journey]) -> str:
    """The byte-order mark makes Excel read UTF-8, and quotes mark text as text."""
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    delay = "cost" if timeline.displib else "delay"
    places = (timeline.circuit_word, "platform", "signal", "boundary")
    times = ("enter", "arrival", "departure")
    header = ("train", "event", *places, *times, "dwell", "wait", "waits_for", delay, f"fcfs_{delay}")
    text.write("\ufeff" + ",".join(header) + "\r\n")
    for journey in journeys:
        for row in _rows(timeline, journey):
            row["train"] = journey.id
            if timeline.clock:
                row |= {key: format_time(round(float(row[key] or 0)), True) for key in times if key in row}
            writer.writerow([_cell(row.get(column)) for column in header])
    return text.getvalue()


def _rows(timeline: Timeline, journey: Journey) -> Iterator[dict[str, Cell]]:
    waits_on: dict[int | None, list[Wait]] = {}
    for wait in journey.waits:
        waits_on.setdefault(wait.passage, []).append(wait)
    yield {
        "event": "entry",
        "boundary": None if journey.inside else journey.origin,
        "arrival": journey.ready,
        "departure": journey.holds[0].enter if journey.holds else journey.ready,
    } | _waiting(waits_on.get(None, []))
    for index, hold in enumerate(journey.holds):
        yield {
            "event": "stop" if hold.platform is not None else "wait" if index in waits_on else "pass",
            timeline.circuit_word: hold.circuit,
            "platform": hold.platform,
            "signal": hold.signal,
            "enter": hold.enter,
            "arrival": hold.arrive,
            "departure": hold.leave,
            "dwell": hold.dwell or None,
        } | _waiting(waits_on.get(index, []))
    delay = "cost" if timeline.displib else "delay"
    yield {
        "event": "exit",
        "boundary": None if journey.terminates else journey.destination,
        "departure": journey.exit,
        delay: journey.delay,
        f"fcfs_{delay}": timeline.fcfs_delay(journey),
    }


def _waiting(waits: list[Wait]) -> dict[str, Cell]:
    return {
        "wait": sum(wait.seconds for wait in waits) or None,
        "waits_for": next((wait.for_train for wait in waits if wait.for_train is not None), None),
    }


def _cell(value: Cell) -> Cell:
    if isinstance(value, str):
        return inert(value)
    if value is None:
        return ""
    rounded = round(value, 1)
    return int(rounded) if rounded == int(rounded) else rounded
