"""The files of a SUMO project."""

import subprocess
from collections.abc import Mapping, Sequence
from math import ceil
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from ..infra_specs.atomic import write_text
from ..infra_specs.clock import DAY
from ..infra_specs.errors import InputError
from ..infra_specs.scenario import Train
from .journeys import Halt, Journey, Order, rates_of
from .network import Network, sumo_id

CONFIGURATION, LOG = "simulation.sumocfg", "sumo.log"
_NETWORK, _TRAINS, _ORDERS = "layout.net.xml", "trains.rou.xml", "orders.add.xml"
# Metres off each train's length. SUMO stops a little short of an edge's end, and an exact fit must still fit.
_LENGTH_SLACK = 0.5
# SUMO's options for every run. Without validation, it looks for no schema on the web.
_OPTIONS = {
    "time-to-teleport": "-1",
    "collision.action": "warn",
    "eager-insert": "true",
    "route-steps": "0",
    "xml-validation": "never",
}


class Constraint(NamedTuple):
    """An order in SUMO's terms: at `signal`, `train` waits until `foe` has passed `foe_signal`."""

    signal: str
    train: str
    foe_signal: str
    foe: str
    on_insertion: bool


def constraints_of(orders: Sequence[Order], journeys: Mapping[str, Journey]) -> list[Constraint]:
    """Translate the orders. One on an insertion goes to the first signal ahead, if the train has one."""
    constraints = []
    for first, second in orders:
        on_insertion = second.position is None
        for gate in journeys[second.vehicle].gates[1:2] if on_insertion else [second]:
            constraints.append(Constraint(gate.signal, second.train, first.signal, first.train, on_insertion))
    return constraints


class Project:
    """A folder with a network, in which each `write` replaces the trains and their orders.

    SUMO's clock has no negative times, so it counts from `midnight`, before the first train's day.
    """

    def __init__(self, folder: Path, network: Network, trains: Sequence[Train], netconvert: Path) -> None:
        self.folder, self.memory = folder, 2 * len(trains)
        self.midnight = min(train.ready_time for train in trains if train.formed_from is None) // DAY * DAY
        self._build(network, netconvert)

    def _build(self, network: Network, netconvert: Path) -> None:
        command = [
            str(netconvert),
            "--output-file",
            _NETWORK,
            "--precision",
            "4",
            "--xml-validation",
            "never",
        ]
        command += ["--no-internal-links", "--no-turnarounds", "--offset.disable-normalization"]
        for option, content in network.plain_xml().items():
            name = f"layout.{option[:3]}.xml"
            self._write(name, content)
            command += [f"--{option}", name]
        try:
            done = subprocess.run(command, cwd=self.folder, capture_output=True, text=True, errors="replace")
        except OSError as error:
            raise InputError(f"{netconvert}: cannot be run: {error.strerror}") from None
        if done.returncode != 0:
            raise failure(done.stderr, f"netconvert ended with code {done.returncode}")

    def write(self, journeys: Sequence[Journey], orders: Sequence[Order] | None) -> None:
        """Write the trains and the configuration. With None for `orders`, SUMO's signalling decides."""
        options = {"net-file": _NETWORK, "route-files": _TRAINS, "additional-files": _ORDERS}
        options |= {"begin": str(min(self.second(each.depart) for each in journeys)), **_OPTIONS}
        if orders is not None:
            options["railsignal.max-block-length"] = str(_longest_block(journeys) + 1)
        configuration = Element("configuration")
        for option, value in options.items():
            SubElement(configuration, option, value=value)
        self._write(CONFIGURATION, configuration)
        self._write(_TRAINS, self._routes(journeys))
        self._write(_ORDERS, self._constraints(journeys, orders or []))

    def second(self, time: float) -> int:
        """Return the first second on SUMO's clock that is not before that time."""
        return ceil(round(time - self.midnight, 3))

    def stop_of(self, journey: Journey, halt: Halt) -> dict[str, str]:
        """Return the attributes of a stop, but for its edge."""
        stop = {"duration": str(round(halt.duration)), "tripId": sumo_id(halt.train.id)}
        if halt.until is not None:
            # A train that is let go at a second has already moved by that second.
            stop["until"] = str(max(0, self.second(halt.until) + 1))
        if halt.passing:
            stop["speed"] = str(journey.edges[halt.edge].speed)
        return stop

    def _routes(self, journeys: Sequence[Journey]) -> Element:
        routes = Element("routes")
        routes.extend(_vehicle_type(train) for journey in journeys for train in journey.chain)
        for journey in sorted(journeys, key=lambda journey: journey.depart):
            standing = journey.chain[0].originates
            vehicle = SubElement(
                routes,
                "vehicle",
                id=journey.vehicle,
                type=journey.vehicle,
                depart=str(self.second(journey.depart)),
                departEdge=str(journey.first_edge),
                departPos="stop" if standing else "0",
                departSpeed="0" if standing else "max",
            )
            SubElement(vehicle, "route", edges=" ".join(edge.id for edge in journey.edges))
            for halt in journey.halts:
                SubElement(vehicle, "stop", self.stop_of(journey, halt), edge=journey.edges[halt.edge].id)
        return routes

    def _constraints(self, journeys: Sequence[Journey], orders: Sequence[Order]) -> Element:
        additional = Element("additional")
        at: dict[str, Element] = {}
        for each in constraints_of(orders, {journey.vehicle: journey for journey in journeys}):
            if each.signal not in at:
                at[each.signal] = SubElement(additional, "railSignalConstraints", id=each.signal)
            kind = "insertionPredecessor" if each.on_insertion else "predecessor"
            SubElement(
                at[each.signal],
                kind,
                tripId=each.train,
                tl=each.foe_signal,
                foes=each.foe,
                limit=str(self.memory),
            )
        return additional

    def _write(self, name: str, content: Element) -> None:
        indent(content)
        write_text(self.folder / name, tostring(content, encoding="unicode") + "\n")


def failure(log: str, otherwise: str) -> InputError:
    """Return an error with what SUMO's log says went wrong."""
    errors = [line.removeprefix("Error: ") for line in log.splitlines() if line.startswith("Error")]
    return InputError(f"SUMO failed: {'; '.join(errors) or otherwise}")


def _vehicle_type(train: Train) -> Element:
    acceleration, braking = map(str, rates_of(train))
    return Element(
        "vType",
        id=sumo_id(train.id),
        vClass="rail",
        carFollowModel="Krauss",
        length=str(max(train.length - _LENGTH_SLACK, train.length / 2)),
        maxSpeed=str(train.speed / 3.6),
        accel=acceleration,
        decel=braking,
        emergencyDecel=braking,
        sigma="0",
        speedDev="0",
        minGap="0",
        jmStoplineGap="0",
    )


def _longest_block(journeys: Sequence[Journey]) -> float:
    """Return the most metres between two signals of a journey.

    SUMO's guard against deadlock looks no further than it is told, and beyond this it would override a plan.
    """
    longest = 0.0
    for journey in journeys:
        start = 0.0
        for end in [*(gate.position or 0.0 for gate in journey.gates), journey.offsets[-1]]:
            longest, start = max(longest, end - start), end
    return longest
