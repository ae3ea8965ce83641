"""The platform chart's geometry: a row for each platform, and who stays in it when."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from .booked import Booked
from .timeline import Hold, Journey, Platform, Timeline
from .wording import short

_Visit = tuple[Journey, Hold, Booked]


class Bar(NamedTuple):
    row: int
    start: float
    end: float


class Part(NamedTuple):
    """One train's share of a stay. `booked` spans its booked times, if it is `timed` by any.

    `late` is the greater of its delays at those times; without any, it is against the train's due path.
    """

    journey: Journey
    hold: Hold
    stands: Bar
    booked: Bar
    late: float
    timed: bool

    @property
    def changed(self) -> bool:
        return self.booked.row != self.stands.row


class Stay(NamedTuple):
    """A stop, or the two stops of a turnaround. `held` is the reservation."""

    held: Bar
    parts: list[Part]

    @property
    def stands(self) -> Bar:
        return self.parts[0].stands._replace(end=self.parts[-1].stands.end)

    @property
    def change(self) -> tuple[Bar, Bar] | None:
        """Where it was booked and where it is, if those differ."""
        return next(((part.booked, part.stands) for part in self.parts if part.changed), None)

    @property
    def label_places(self) -> list[tuple[str, int]]:
        """What to write and where, the best first: in the bar (0), after it (1) or before it (2)."""
        names = [short(part.journey.label) for part in self.parts]
        texts = dict.fromkeys([" → ".join(names), names[-1]])
        places = [(text, place) for text in texts for place in range(3)]
        moved = [part.hold.call.booked_platform for part in self.parts if part.changed and part.hold.call]
        return [(f"{places[0][0]} (was {short(str(name), 16)})", 0) for name in moved[:1]] + places


class Transfer(NamedTuple):
    """A connection, from the feeder's arrival to the other train's departure: a time and a row each."""

    arrival: tuple[float, int]
    departure: tuple[float, int]
    held: bool


@dataclass(frozen=True)
class PlatformChart:
    """`passing` are the reservations of trains that do not stop."""

    rows: list[Platform]
    stays: list[Stay]
    passing: list[tuple[Journey, Hold, Bar]]
    closed: list[Bar]
    transfers: list[Transfer]

    @property
    def row_names(self) -> list[str]:
        """With the station in front, where there are several and the platform's name does not tell."""
        several = len({row.station for row in self.rows}) > 1
        return [
            short(f"{row.station} {row.name}" if several and _needs_station(row) else row.name)
            for row in self.rows
        ]

    @property
    def station_starts(self) -> list[int]:
        return [i for i, row in enumerate(self.rows) if i and row.station != self.rows[i - 1].station]


def platform_chart(timeline: Timeline, station: str | None = None) -> PlatformChart:
    rows = timeline.platforms_of(station)
    row_of = {row.circuit: index for index, row in enumerate(rows)}
    stays = [
        Stay(
            Bar(row_of[visits[0][1].circuit], visits[0][1].times[0], visits[-1][1].times[-1]),
            [_part(visit, visits, row_of) for visit in visits],
        )
        for visits in _stops(timeline)
        if visits[0][1].circuit in row_of
    ]
    passing = [
        (journey, hold, Bar(row_of[hold.circuit], hold.times[0], hold.times[-1]))
        for journey in timeline.journeys
        for hold in journey.holds
        if hold.platform is None and hold.circuit in row_of
    ]
    closed = [Bar(row_of[circuit], *times) for circuit, *times in timeline.closures if circuit in row_of]
    transfers = [
        Transfer((feeder.arrive, row_of[feeder.circuit]), (taker.leave, row_of[taker.circuit]), held)
        for feeder, taker, held in timeline.connections
        if feeder.circuit in row_of and taker.circuit in row_of
    ]
    return PlatformChart(rows, sorted(stays, key=lambda stay: stay.stands), passing, closed, transfers)


def _needs_station(row: Platform) -> bool:
    return not row.name.startswith(row.station) and not row.station.startswith("platform")


def _stops(timeline: Timeline) -> Iterator[list[_Visit]]:
    formed = {journey.formed_from: journey for journey in timeline.journeys}
    for journey in timeline.journeys:
        for hold, booked in zip(journey.holds, journey.booked, strict=True):
            if hold.platform is None or (journey.formed_from is not None and hold is journey.holds[0]):
                continue
            visits = [(journey, hold, booked)]
            if hold is journey.holds[-1] and (successor := formed.get(journey.id)):
                visits.append((successor, successor.holds[0], successor.booked[0]))
            yield visits


def _part(visit: _Visit, stay: list[_Visit], row_of: dict[str, int]) -> Part:
    journey, hold, due = visit
    call, row = hold.call, row_of[hold.circuit]
    assert call is not None
    calls = [each.call for _, each, _ in stay if each.call]
    times = [
        time for each in calls for time in (each.booked_arrival, each.booked_departure) if time is not None
    ]
    delays = [delay for delay in (call.arrival_delay, call.departure_delay) if delay is not None]
    booked_row = row_of.get(hold.booked_circuit or hold.circuit, row)
    return Part(
        journey,
        hold,
        Bar(row, hold.arrive, hold.leave),
        Bar(booked_row, min(times, default=hold.arrive), max(times, default=hold.arrive)),
        max(delays, default=min(hold.leave - due.leave, journey.total_delay)),
        bool(times),
    )
