"""The stops alone: as records, and as a table that loads again as the scenario's timetable."""

from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

from ...infra_specs.clock import looks_wrapped
from ...infra_specs.scenario import RATES, Scenario, Train
from ..calls import Call
from ..passes import Passing
from .timeline import Journey, Timeline

Record: TypeAlias = dict[str, str | float | None]


class Clock(float):
    """Seconds, to be shown as a time of day."""


class Table(NamedTuple):
    titles: list[str]
    rows: list[list[str | float | None]]


# The timetable reader passes over the titles that begin with "Planned" or "#", or end in "delay".
_TITLES = {
    "train": "Train",
    "from": "From",
    "to": "To",
    "station": "Station",
    "booked_platform": "Booked platform",
    "planned_platform": "Planned platform",
    "booked_arrival": "Booked arrival",
    "planned_arrival": "Planned arrival",
    "arrival_delay": "Arrival delay (s)",
    "booked_departure": "Booked departure",
    "planned_departure": "Planned departure",
    "departure_delay": "Departure delay (s)",
    "pass": "Pass",
    "planned_pass": "# Planned pass",
    "primary_delay": "Primary delay (s)",
    "made_up": "# Made up (s)",
    "too_tight": "# Booked too tight (s)",
    "knock_on_delay": "Knock-on delay (s)",
    "total_delay": "Total delay (s)",
    "causes": "# Causes",
    "formed_from": "Formed from",
    "entry_time": "Entry time",
    "delay": "Delay (s)",
    "planned_entry": "Planned entry",
    "exit_time": "Exit time",
    "planned_exit": "Planned exit",
    "speed": "Speed (km/h)",
    "length": "Length (m)",
    "acceleration": "Acceleration",
    "braking": "Braking",
    "weight": "Weight",
    "platforms": "Platforms",
    "dwell": "Dwell (s)",
    "start_track": "Start track",
    "start_towards": "Start towards",
}
_BOOKED_TIMES = ("booked_arrival", "booked_departure", "pass", "entry_time", "exit_time")
_PLANNED_TIMES = ("planned_arrival", "planned_departure", "planned_pass", "planned_entry", "planned_exit")
_DELAYS = (
    "arrival_delay",
    "departure_delay",
    "primary_delay",
    "made_up",
    "too_tight",
    "knock_on_delay",
    "total_delay",
)
_ONLY_IF_USED = ("pass", "planned_pass", *RATES, "formed_from", "exit_time", "start_track", "start_towards")


def stop_records(timeline: Timeline) -> list[Record]:
    return [
        _stop(journey, call) | _delays(journey) for journey in timeline.journeys for call in _calls(journey)
    ]


def stops_table(scenario: Scenario, timeline: Timeline, journeys: list[Journey]) -> Table:
    """Of these trains and the rest of their chains, without which they would not load."""
    wanted = {train.id for journey in journeys for train in scenario.chain_of[journey.id]}
    trains = [train for train in scenario.trains if train.id in wanted]
    records = [record for train in trains for record in _rows(train, timeline.journey(train.id))]
    # The reader would take such a time of day for a slip.
    clock = timeline.clock and not any(map(_has_wrapped_time, trains))
    keys = [
        key for key in _TITLES if key not in _ONLY_IF_USED or any(row.get(key) is not None for row in records)
    ]
    times = (*_BOOKED_TIMES, *_PLANNED_TIMES)

    def cell(key: str, value: str | float | None) -> str | float | None:
        if value is None or isinstance(value, str):
            return value
        if key in (*_PLANNED_TIMES, *_DELAYS):
            value = round(value, 0 if clock else 1)
        return Clock(value) if clock and key in times else value

    titles = [_TITLES[key] + " (s)" * (key in times and not clock) for key in keys]
    return Table(titles, [[cell(key, record.get(key)) for key in keys] for record in records])


def _calls(journey: Journey) -> list[Call]:
    return [hold.call for hold in journey.holds if hold.call]


def _stop(journey: Journey, call: Call) -> Record:
    return {
        "train": journey.id,
        "station": call.station,
        "booked_platform": call.booked_platform,
        "planned_platform": call.platform,
        "booked_arrival": call.booked_arrival,
        "planned_arrival": None if call.originates else call.arrival,
        "arrival_delay": call.arrival_delay,
        "booked_departure": call.booked_departure,
        "planned_departure": None if call.terminates else call.departure,
        "departure_delay": call.departure_delay,
    }


def _delays(journey: Journey) -> Record:
    return {
        "primary_delay": journey.primary,
        "made_up": journey.made_up,
        "too_tight": journey.too_tight,
        "knock_on_delay": journey.knock_on,
        "total_delay": journey.total_delay,
    }


def _rows(train: Train, journey: Journey) -> Iterator[Record]:
    """What is said of the whole train stands once, so that a column can be summed."""

    def row(call: Call | Passing) -> Record:
        if isinstance(call, Passing):
            return {
                "train": train.id,
                "station": call.station,
                "pass": call.booked,
                "planned_pass": call.planned,
            }
        stop = train.stops[call.stop]
        booked: Record = {
            "booked_arrival": stop.arrival,
            "platforms": "|".join(stop.platforms),
            "dwell": None if stop.dwell_derived else stop.dwell,
        }
        return _stop(journey, call) | booked

    rows = [row(call) for call in journey.calls_and_passes] or [{"train": train.id}]
    rows[0] |= {rate: getattr(train, rate) for rate in RATES}
    rows[0] |= {"speed": train.speed, "length": train.length, "weight": train.weight}
    rows[0] |= {"formed_from": train.formed_from, "exit_time": train.exit_time}
    if train.formed_from is None:
        rows[0] |= {
            "entry_time": journey.booked_entry,
            "delay": train.delay,
            "planned_entry": journey.holds[0].enter,
        }
    if train.start is not None:
        rows[0] |= {"start_track": train.start.track, "start_towards": train.start.towards}
    causes = "; ".join(f"{loss.text} ({seconds:.0f} s)" for loss, seconds in journey.causes if seconds >= 0.5)
    rows[-1] |= _delays(journey) | {"planned_exit": journey.exit, "causes": causes or None}
    return (row | {"from": train.entry, "to": train.exit} for row in rows)


def _has_wrapped_time(train: Train) -> bool:
    times = [
        train.exit_time,
        *(each.time for each in train.passes),
        *(time for stop in train.stops for time in (stop.arrival, stop.earliest_departure)),
    ]
    return any(time is not None and looks_wrapped(time, train.entry_time) for time in times)
