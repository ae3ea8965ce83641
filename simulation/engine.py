"""SUMO, running inside this process: it opens no socket, and cannot outlive the command."""

import io
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass, field
from functools import cache
from importlib import import_module
from math import inf
from pathlib import Path
from typing import Any, NamedTuple

from ..infra_specs.errors import InputError
from .journeys import Journey
from .project import CONFIGURATION, LOG, Project, failure
from .network import sumo_id

# Seconds. A run ends when no train has moved, or been due to, for so long: the rest are deadlocked.
STANDSTILL = 600


class Report(NamedTuple):
    """The train's head entered that circuit, or left by that boundary, at that time."""

    train: str
    circuit: str
    time: float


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
    """How far a chain has got: its head's `position` on the journey, and how many marks it has passed."""

    journey: Journey
    position: float = -inf
    marks_passed: int = 0
    unformed: deque[str] = field(default_factory=deque)


class Run:
    """One run of a project. `now` is on the scenario's clock, and `exits` are by train."""

    def __init__(self, project: Project, journeys: Sequence[Journey]) -> None:
        self.sumo, self.project = installed()[0], project
        self.vehicles = {journey.vehicle: Vehicle(journey) for journey in journeys}
        self.now: float = project.begin
        self.exits: dict[str, float] = {}
        self.collided: set[frozenset[str]] = set()
        self._reports: list[Report] = []
        self._busy_until = max(journey.depart for journey in journeys)

    @property
    def over(self) -> bool:
        return not self.vehicles or self.now > self._busy_until + STANDSTILL

    @property
    def reports(self) -> list[Report]:
        """Those up to now, in the order of time."""
        return sorted((each for each in self._reports if each.time <= self.now), key=lambda each: each.time)

    def advance(self, until: float = inf) -> None:
        """Simulate up to that time, or to the end of the run."""
        simulation, vehicle = self.sumo.simulation, self.sumo.vehicle
        while self.now < until and not self.over:
            self.now = self.project.midnight + simulation.getTime()
            simulation.step()
            self.collided |= {frozenset((each.collider, each.victim)) for each in simulation.getCollisions()}
            for name in vehicle.getIDList():
                state = self.vehicles[name]
                position = state.journey.offsets[vehicle.getRouteIndex(name)] + vehicle.getLanePosition(name)
                if position != state.position or vehicle.isStopped(name):
                    self._move(state, position)
            for name in simulation.getArrivedIDList():
                self._move(self.vehicles.pop(name), inf)

    def _move(self, state: Vehicle, position: float) -> None:
        """Note the marks that the head has passed in this step, each at its share of the second."""
        marks = state.journey.marks
        while state.marks_passed < len(marks) and (mark := marks[state.marks_passed]).position < position:
            moved = position - state.position
            time = round(self.now - ((position - mark.position) / moved if moved < inf else 0) + mark.after, 3)
            if mark.is_exit:
                self.exits[mark.train] = time
            if mark.place is not None:
                self._reports.append(Report(mark.train, mark.place, time))
            state.marks_passed += 1
        state.position, self._busy_until = position, max(self._busy_until, self.now)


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
