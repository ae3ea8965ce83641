"""Places as a planner names them: by station, platform and signal."""

import re
from collections.abc import Sequence

from ..infra_specs.scenario import Closure, Scenario
from .checking.steps import Step


def place_of(name: str) -> str | None:
    """`K1` of `K1.2`. A plain number such as `1.2` names no place."""
    place = name.rpartition(".")[0]
    return place if re.search(r"[^\d.]", place) else None


class Places:
    """`stations` has each platform's, where known: the layout's word, or a stop's, or `K1` of `K1.2`."""

    def __init__(self, scenario: Scenario) -> None:
        self._clock, platforms = scenario.clock_times, scenario.layout.platforms
        stops = [stop for train in scenario.trains for stop in train.stops if stop.station is not None]
        self.stations = {name: place for name in platforms if (place := place_of(name))}
        self.stations |= {name: str(stop.station) for stop in stops for name in stop.platforms}
        self.stations |= {name: each.station for name, each in platforms.items() if each.station is not None}
        self._platform_on = {each.circuit: name for name, each in reversed(list(platforms.items()))}

    def station_on(self, circuit: str) -> str | None:
        return self.stations.get(self._platform_on.get(circuit, ""))

    def platform(self, name: str) -> str:
        """As "platform 2 at Elmdale", or "platform K1.2", whose name tells the station."""
        station = self.stations.get(name)
        return f"platform {name}" + ("" if station in (None, place_of(name)) else f" at {station}")

    def circuit_ahead(self, circuit: str) -> str:
        """Name a circuit for which a train waits."""
        platform = self._platform_on.get(circuit)
        return f"the track ahead (circuit {circuit})" if platform is None else self.platform(platform)

    def end_of(self, steps: Sequence[Step], index: int) -> str:
        """Name the end of a route's circuit by its signal and the nearest station on the route."""
        step = steps[index]
        name = f"the end of circuit {step.circuit}" if step.signal is None else f"signal {step.signal}"
        near = []
        for word, stretch in (("after", steps[index::-1]), ("before", steps[index + 1 :])):
            metres = 0.0
            for each in stretch:
                if (station := self.station_on(each.circuit)) is not None:
                    near.append((metres, "at" if each is step else word, station))
                    break
                metres += each.length
        return " ".join([name, *min(near)[1:]]) if near else name

    def closure(self, closure: Closure) -> str:
        """As "the closure of platform 2 at Elmdale from 7:10:00 until 7:30:00"."""
        platforms = [*closure.platforms, *filter(None, map(self._platform_on.get, closure.circuits))]
        circuits = [f"circuit {name}" for name in closure.circuits if name not in self._platform_on]
        closed = ", ".join([*map(self.platform, platforms), *circuits])
        return f"the closure of {closed}{closure.period_in_words(self._clock)}"
