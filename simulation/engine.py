"""SUMO, running inside this process: it opens no socket, and cannot outlive the command."""

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass, field
from functools import cache
from importlib import import_module
from math import inf, isfinite
from pathlib import Path
from typing import Any

from ..infra_specs.errors import InputError
from ..infra_specs.past import Report
from .journeys import Halt, Journey
from .network import sumo_id
from .project import CONFIGURATION, LOG, Constraint, Project, failure

# Seconds. A run ends when no train has moved, dwelt or been due for so long: the rest are deadlocked.
STANDSTILL = 600
# Metres by which a train that is braking for a signal may seem unable to stop there.
_BRAKING_SLACK = 0.5


@cache
def installed() -> tuple[Any, Path]:
    """Return the module libsumo and the program netconvert. Raises InputError if they are missing."""
    try:
        # It may print advice as it loads, which would spoil `--json`.
        with redirect_stdout(io.StringIO()):
            return import_module("libsumo"), Path(import_module("sumo").SUMO_HOME, "bin", "netconvert")
    except (ImportError, AttributeError) as error:
        raise InputError(f"simulating needs SUMO ({error}): pip install 'railmilp[sumo]'") from None


@dataclass
class Vehicle:
    """How far a chain has got. Its head's `position` is -inf before it appears, and inf once it has gone.

    SUMO's route lacks the journey's first `edges_skipped` edges, and so far the halts that are `unsent`.
    """

    journey: Journey
    position: float = -inf
    marks_passed: int = 0
    edges_skipped: int = 0
    unsent: list[Halt] = field(default_factory=list)

    @property
    def is_inside(self) -> bool:
        return isfinite(self.position)


class Run:
    """One run of a project. `now` is on the scenario's clock, and `exits` are by train."""

    def __init__(self, project: Project, journeys: Sequence[Journey]) -> None:
        self._sumo, self._project = installed()[0], project
        self.vehicles = {journey.vehicle: Vehicle(journey) for journey in journeys}
        self.now: float = project.midnight + self._sumo.simulation.getTime()
        self.exits: dict[str, float] = {}
        self.collided: set[frozenset[str]] = set()
        self._reports: list[Report] = []
        self._to_come = len(journeys)
        self._busy_until = max(journey.depart for journey in journeys)

    @property
    def over(self) -> bool:
        return self._to_come == 0 or self.now >= self._busy_until + STANDSTILL

    @property
    def reports(self) -> list[Report]:
        """Those up to now, in the order of time."""
        return sorted((each for each in self._reports if each.time <= self.now), key=lambda each: each.time)

    def advance(self, until: float = inf) -> None:
        """Simulate up to that time, or to the end of the run."""
        simulation, vehicles = self._sumo.simulation, self._sumo.vehicle
        while self.now < until and not self.over:
            self.now = self._project.midnight + simulation.getTime()
            simulation.step()
            self.collided.update(
                frozenset((each.collider, each.victim)) for each in simulation.getCollisions()
            )
            for name in vehicles.getIDList():
                vehicle = self.vehicles[name]
                position = vehicle.journey.offsets[self._edge_index(vehicle)] + vehicles.getLanePosition(name)
                if position != vehicle.position or vehicles.isStopped(name):
                    self._move(vehicle, position)
                    self._send_halts(vehicle)
            for name in simulation.getArrivedIDList():
                self._move(self.vehicles[name], inf)
                self._to_come -= 1

    def stopping_point(self, name: str) -> float:
        """Return the nearest position at which the vehicle can stop, braking step by step as SUMO does."""
        vehicle = self.vehicles[name]
        if not vehicle.is_inside:
            return vehicle.position
        speed, braking = self._sumo.vehicle.getSpeed(name), self._sumo.vehicle.getDecel(name)
        return vehicle.position + max(0.0, float(speed * (speed / braking - 1) / 2) - _BRAKING_SLACK)

    def reroute(self, journey: Journey) -> None:
        """Put a vehicle on a new journey, which is its old one as far as it has got."""
        name, vehicles = journey.vehicle, self._sumo.vehicle
        vehicle = self.vehicles[name]
        old, vehicle.journey = vehicle.journey, journey
        if journey.edges == old.edges or vehicle.position == inf:
            return
        listed = len(vehicles.getStops(name))
        kept = int(vehicle.is_inside and vehicles.isStopped(name))
        vehicle.unsent = journey.halts[len(old.halts) - len(vehicle.unsent) - listed + kept :]
        for index in reversed(range(kept, listed)):
            vehicles.replaceStop(name, index, "")
        if vehicle.is_inside:
            first = self._edge_index(vehicle)
        else:
            # On a new route, SUMO inserts a vehicle on the very first edge.
            first = vehicle.edges_skipped = journey.first_edge
        vehicles.setRoute(name, [edge.id for edge in journey.edges[first:]])
        self._send_halts(vehicle)

    def constrain(self, constraints: Sequence[Constraint]) -> None:
        """Replace all the constraints."""
        signals = self._sumo.trafficlight
        signals.removeConstraints("", "", "", "")
        for signal, train, foe_signal, foe, on_insertion in constraints:
            signals.addConstraint(signal, train, foe_signal, foe, int(on_insertion), self._project.memory)

    def _edge_index(self, vehicle: Vehicle) -> int:
        return vehicle.edges_skipped + int(self._sumo.vehicle.getRouteIndex(vehicle.journey.vehicle))

    def _send_halts(self, vehicle: Vehicle) -> None:
        """SUMO takes a second stop at one place for a change to the first, so that waits until it is made."""
        name, vehicles = vehicle.journey.vehicle, self._sumo.vehicle
        while vehicle.unsent:
            edge, listed = vehicle.journey.edges[vehicle.unsent[0].edge], vehicles.getStops(name)
            if any(stop.lane == f"{edge.id}_0" for stop in listed):
                return
            stop = self._project.stop_of(vehicle.journey, vehicle.unsent.pop(0))
            end = self._sumo.lane.getLength(f"{edge.id}_0")
            vehicles.setStop(name, edge.id, end, 0, float(stop.pop("duration")))
            for key, value in stop.items():
                vehicles.setStopParameter(name, len(listed), key, value)

    def _move(self, vehicle: Vehicle, position: float) -> None:
        """Note the marks that the head has passed in this step, each at its share of the second."""
        marks, moved = vehicle.journey.marks, position - vehicle.position
        while vehicle.marks_passed < len(marks) and (mark := marks[vehicle.marks_passed]).position < position:
            ago = (position - mark.position) / moved if isfinite(moved) else 0.0
            time = round(self.now - ago + mark.after, 3)
            if mark.is_exit:
                self.exits[mark.train] = time
            if mark.place is not None:
                self._reports.append(Report(mark.train, mark.place, time))
            if vehicle.marks_passed and marks[vehicle.marks_passed - 1].is_exit and isfinite(position):
                self._sumo.vehicle.setType(vehicle.journey.vehicle, sumo_id(mark.train))
            vehicle.marks_passed += 1
        vehicle.position, self._busy_until = position, max(self._busy_until, self.now)


@contextmanager
def running(project: Project, journeys: Sequence[Journey]) -> Iterator[Run]:
    """Load the project, which has these journeys. A failure of SUMO's becomes an InputError."""
    sumo, log = installed()[0], project.folder / LOG
    quiet = ["--no-step-log", "--no-warnings", "--error-log", str(log)]
    try:
        try:
            sumo.start(["sumo", "-c", str(project.folder / CONFIGURATION), *quiet])
            yield Run(project, journeys)
        finally:
            sumo.close()
    except (sumo.TraCIException, sumo.FatalTraCIError) as error:
        raise failure(log.read_text(errors="replace") if log.exists() else "", str(error)) from None
