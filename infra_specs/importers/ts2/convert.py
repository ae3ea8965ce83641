"""From a simulation to a layout and its traffic."""

from random import Random

from ...dump import layout_to_data, problem_to_data
from ...errors import InputError
from ...layout import Layout
from ...reading.parse import layout_from_data, problem_from_data
from ...scenario import Rules, Scenario, Train
from ...schemas.models import validate
from ...text.documents import Document
from ..notes import Notes
from ..settings import ImportSettings
from .duties import Roster
from .exits import Exits
from .platforms import Berths
from .scenery import Scenery
from .schema import Distribution, Simulation
from .signals import Signalling
from .track import TrackPlan
from .traffic import Traffic, TrafficSettings
from .trains import Railway, TrainMaker

_KNOWN_VERSIONS = ("0.6", "0.7")
_DEFAULT_DWELL = 30.0
_RULES = Rules(entry="hold", clearing="route")


class Conversion:
    """The layout is the same whichever traffic is asked for."""

    def __init__(self, document: Document, name: str, settings: ImportSettings, notes: Notes) -> None:
        self._origin, self._notes = document.faults.origin, Notes()
        self._simulation = simulation = validate(document, Simulation)
        version = simulation.options.version
        self.source_format = f"ts2 {version}".strip()
        if version not in _KNOWN_VERSIONS:
            notes.add("suspect", "a version of the format that is not known, read as 0.7", version or "none")
        scenery = Scenery(simulation, settings.speed, document.faults, notes)
        if not simulation.options.default_max_speed:
            for id_ in scenery.lines | scenery.points:
                if not scenery.own_speed(id_):
                    notes.add("assumed", f"{settings.speed:g} km/h on track without a speed", id_)
        signalling = Signalling(simulation, scenery, notes)
        self._roster = Roster(simulation, scenery, signalling.buffered, self._notes)
        berths = Berths(simulation, scenery, self._roster.duties, notes)
        entries = {duty.entry for duty in self._roster.duties if duty.entry is not None}
        plan = TrackPlan(scenery, signalling, berths, entries, notes)
        data = layout_to_data(plan.layout(name, settings))
        self.layout: Layout = layout_from_data(data, f"{self._origin} (as imported)")
        self._railway = Railway(self.layout, berths, Exits(scenery, plan.boundaries), plan.boundaries)

    def traffic(self, settings: TrafficSettings) -> Traffic:
        roster, notes = self._roster, self._notes
        dwell = _mean(self._simulation.options.default_minimum_stop_time)
        notes.add("assumed", "the dwell at a stop, unless the timetable allows less", f"{dwell:g} s")
        maker, trains = TrainMaker(self._railway, roster, dwell, notes), list[Train]()
        # Every duty draws, so that a train has the same delay in each window.
        random = Random(settings.seed)
        delays = [0.0 if settings.seed is None else _draw(duty.delays, random) for duty in roster.duties]
        if settings.seed is not None and not any(duty.delays for duty in roster.duties):
            notes.add("suspect", "no delays are drawn", "the file has no distribution of them")
        for duty, delay in sorted(zip(roster.duties, delays, strict=True), key=lambda pair: pair[0].appears):
            if settings.start <= duty.appears < settings.end:
                trains += maker.trains(duty, delay)
            else:
                outside = [code for run in duty.runs for code in run.services]
                roster.left_out |= dict.fromkeys(outside, "its vehicles come in outside the window")
        passed = {
            call.place for duty in roster.duties for run in duty.runs for call in run.calls if not call.stops
        }
        for place in sorted(passed):
            notes.add("left out", "booked times and tracks at places that trains pass", place)
        for code, reason in roster.left_out.items():
            notes.add("left out", f"services: {reason}", code)
        if not trains:
            reasons = "; ".join(list(dict.fromkeys(roster.left_out.values()))[:3])
            cause = f"each service is left out ({reasons})" if reasons else "it has no services"
            raise InputError(f"{self._origin}: gives no train for a scenario: {cause}")
        scenario = Scenario(self.layout.name, self.layout, tuple(trains), _RULES, clock_times=True)
        problem_from_data(problem_to_data(scenario), f"{self._origin} (as imported)")
        return Traffic(scenario, len(self._simulation.services), roster.left_out, notes.grouped())


def _mean(bands: Distribution) -> float:
    if not bands:
        return _DEFAULT_DWELL
    total = sum((low + high) / 2 * share for low, high, share in bands)
    return max(round(total / sum(share for _, _, share in bands)), 0)


def _draw(bands: Distribution, random: Random) -> float:
    """In whole seconds. A train that the simulator would send early is on time."""
    if not bands:
        return 0.0
    ((low, high, _),) = random.choices(bands, [share for _, _, share in bands])
    return max(round(random.uniform(low, high)), 0)
