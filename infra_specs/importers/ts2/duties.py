"""What each set of vehicles does: where it appears, and the services that it then runs."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ...clock import DAY
from ...layout import travel_time
from ...text.faults import shown
from ..network import tidy
from ..notes import Notes
from .scenery import Scenery, Step
from .schema import Distribution, Service, Simulation, TrainType, Vehicles

_HOUR = 3600
# A time of day that is further than this before the last one is on the next day.
_MOST_BACKWARDS = 6 * _HOUR
_KNOWN_ACTIONS = ("SET_SERVICE", "REVERSE")


class Call(NamedTuple):
    """A line of a timetable. Its times run on past midnight."""

    place: str
    track: str
    stops: bool = True
    arrival: float | None = None
    departure: float | None = None


@dataclass
class Run:
    """From one standstill to the next change of service: several services, if they change on the move."""

    services: list[str]
    stock: TrainType
    calls: list[Call]
    reverses: bool = False

    @property
    def id(self) -> str:
        return self.services[0]


@dataclass
class Duty:
    """The vehicles come in at the end `entry`, `approach` seconds before they appear, or stand on `line`."""

    appears: float
    line: str
    entry: str | None
    approach: float
    delays: Distribution
    runs: list[Run] = field(default_factory=list)


class Roster:
    """Each service is in one of the `duties`, or in `left_out` with the reason."""

    def __init__(self, simulation: Simulation, scenery: Scenery, buffered: set[str], notes: Notes) -> None:
        self._simulation, self._scenery, self._buffered, self._notes = simulation, scenery, buffered, notes
        self.services: dict[str, Service] = {}
        self.left_out: dict[str, str] = {}
        for code, service in simulation.services.items():
            if not tidy(code) or self.services.setdefault(tidy(code), service) is not service:
                self.left_out[shown(code)] = "its code is blank, or differs from another only in spaces"
        self._taken: set[str] = set()
        starts = [pair for pair in enumerate(simulation.trains, 1) if self._can_start(*pair)]
        self.duties = [self._duty(vehicles) for _, vehicles in starts]
        for code, service in self.services.items():
            if code in self._taken:
                self.left_out.pop(code, None)
            else:
                self.left_out.setdefault(code, "no train runs it" if service.lines else "it has no timetable")

    def _can_start(self, number: int, vehicles: Vehicles) -> bool:
        code, head, scenery = vehicles.service_code, vehicles.train_head, self._scenery
        on_track = any(head.track_item in kind for kind in (scenery.lines, scenery.points, scenery.signals))
        if code not in self.services or not self.services[code].lines or code in self._taken:
            cause = "has a train already" if code in self._taken else "has no timetable"
            what = "trains with no service of their own, left out"
            self._notes.add("suspect", what, f"train {number}: service {shown(code)} {cause}")
        elif vehicles.status:
            self.left_out[code] = "its train is under way or gone, in a saved game"
        elif vehicles.train_type_code not in self._simulation.train_types:
            self.left_out[code] = f"its train is of the unknown type {shown(vehicles.train_type_code)}"
        elif not on_track or head.came_from not in scenery.neighbours(head.track_item):
            self.left_out[code] = "its train's position is not on the track"
        elif vehicles.appear_time is None:
            self.left_out[code] = "its train has no time at which it appears"
        else:
            self._taken.add(code)
            return True
        return False

    def _duty(self, vehicles: Vehicles) -> Duty:
        options, stock = self._simulation.options, self._simulation.train_types[vehicles.train_type_code]
        self._clock = appears = vehicles.appear_time or 0.0
        if appears < (options.current_time or 0) - DAY / 2:
            self._clock = appears = appears + DAY
        entry, approach = self._way_in(vehicles, stock)
        delays = vehicles.initial_delay or options.default_delay_at_entry
        duty = Duty(appears, vehicles.train_head.track_item, entry, approach, delays)
        code: str | None = vehicles.service_code
        while code is not None:
            service = self.services[code]
            if duty.runs and not duty.runs[-1].calls[-1].stops:
                what = "services that begin on the move, made part of the train before"
                self._notes.add("renamed", what, f"{code} is part of {duty.runs[-1].id}")
            else:
                duty.runs.append(Run([], stock, []))
            run = duty.runs[-1]
            run.services.append(code)
            run.calls += self._calls(code, service)
            run.reverses = "REVERSE" in service.actions
            others = [action for action in service.actions if action not in _KNOWN_ACTIONS]
            for action in others:
                what = f"services that end in {action}, which is not modelled: the next has its planned type"
                self._notes.add("suspect", what, code)
            code = self._next(code, service)
            if code is not None and others:
                stock = self._simulation.train_types.get(self.services[code].planned_train_type, stock)
        return duty

    def _next(self, code: str, service: Service) -> str | None:
        following = service.actions.get("SET_SERVICE")
        if not following:
            return None
        if following not in self.services or not self.services[following].lines:
            cause = "has no timetable"
        elif following in self._taken:
            cause = "has a train already"
        elif "REVERSE" in service.actions and not service.lines[-1].must_stop:
            cause = "would begin by reversing on the move"
        else:
            self._taken.add(following)
            return following
        self._notes.add("suspect", "turnarounds that are left out", f"{code} to {following}, which {cause}")
        return None

    def _way_in(self, vehicles: Vehicles, stock: TrainType) -> tuple[str | None, float]:
        """The end from which plain line leads to the train, and the seconds from there."""
        scenery, head = self._scenery, vehicles.train_head
        first = self.services[vehicles.service_code].lines[0]
        at_stop = first.must_stop and scenery.items[head.track_item].place_code == first.place_code
        standing = at_stop and not vehicles.initial_speed and scenery.length(head.track_item) >= stock.length
        *behind, last = scenery.plain_line(Step(head.came_from, head.track_item))
        if standing or last.item not in scenery.ends:
            return None, 0.0
        metres = {step.item: scenery.length(step.item) for step in behind} | {head.track_item: head.metres}
        # Authors put the head just inside a buffer, too, for a train that comes from a yard beyond it.
        closed = last.item in self._buffered or last.item in scenery.loose_ends
        if closed and (at_stop or sum(metres.values()) >= stock.length):
            return None, 0.0
        seconds = sum(
            travel_time(run, scenery.kmh(id_), stock.max_speed * 3.6) for id_, run in metres.items()
        )
        return last.item, round(seconds)

    def _calls(self, code: str, service: Service) -> list[Call]:
        began = self._clock
        calls = [
            Call(
                line.place_code,
                line.track_code,
                line.must_stop,
                self._time(line.scheduled_arrival_time),
                self._time(line.scheduled_departure_time),
            )
            for line in service.lines
        ]
        times = [time for call in calls for time in (call.arrival, call.departure) if time is not None]
        if times != sorted(times) or self._clock < began - _HOUR:
            self._notes.add("suspect", "services whose booked times run backwards", code)
        if self._clock >= DAY:
            self._notes.add("assumed", "times past midnight are on the next day, from 24:00", code)
        return calls

    def _time(self, time: float | None) -> float | None:
        """The simulator also writes 00:00:00 for no time, so that is midnight only close to midnight."""
        if time is None:
            return None
        earliest = self._clock - _MOST_BACKWARDS
        placed = time - (time - earliest) // DAY * DAY
        if time == 0 and abs(placed - self._clock) > _HOUR:
            return None
        self._clock = placed
        return placed
