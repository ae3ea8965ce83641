"""The lines on which trains stop, begin and end."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from ..conversion.names import Names
from ..notes import Notes
from .duties import Call, Duty
from .scenery import Scenery
from .schema import Simulation


@dataclass
class Berth:
    """A platform or a siding: lines in a row, which are one circuit. `drawn` has a platform beside it."""

    id: str
    place: str
    track: str
    lines: list[str]
    length: float
    drawn: bool = False


class Berths:
    def __init__(self, simulation: Simulation, scenery: Scenery, duties: list[Duty], notes: Notes) -> None:
        self._scenery, self._notes, self._names = scenery, notes, Names()
        self.all: list[Berth] = []
        self.on_line: dict[str, Berth] = {}
        self._at: dict[str, list[Berth]] = defaultdict(list)
        items = simulation.track_items.values()
        drawn = {(item.place_code, item.track_code) for item in items if item.kind == "PlatformItem"}
        lines = [line for service in simulation.services.values() for line in service.lines]
        booked = {(line.place_code, line.track_code) for line in lines if line.must_stop}
        tracks = self._tracks()
        # In a depot, say, trains may stop on every track.
        undrawn = {place for place, _ in drawn | booked} - {place for place, _ in drawn & tracks.keys()}
        for (place, track), rows in tracks.items():
            if (place, track) in drawn or (place, track) in booked or place in undrawn:
                for row in self._stopping_rows(place, track, rows):
                    self._at[place].append(self._add(place, track, row))
                    self.all[-1].drawn = (place, track) in drawn
        for duty in duties:
            if duty.entry is None and duty.line in scenery.lines and duty.line not in self.on_line:
                item = scenery.items[duty.line]
                berth = self._add(item.place_code, item.track_code, [duty.line])
                notes.add("assumed", "platforms on other lines where trains begin", berth.id)
        for berth, length in self._standing(duties):
            self._lengthen(berth, length)

    def booked(self, call: Call) -> Berth | None:
        return next(
            (berth for berth in self._at[call.place] if call.track and berth.track == call.track), None
        )

    def open_to(self, call: Call) -> list[Berth]:
        """The booked track, and those of the place that have a platform; all, if none has."""
        here, booked = self._at[call.place], self.booked(call)
        any_drawn = any(berth.drawn for berth in here)
        return [berth for berth in here if berth.drawn or berth is booked or not any_drawn]

    def _tracks(self) -> dict[tuple[str, str], list[list[str]]]:
        """The lines of each track of each place, in rows that no signal or points divide."""
        scenery, tracks, seen = self._scenery, defaultdict(list), set()
        for id_, item in scenery.lines.items():
            if item.place_code and id_ not in seen:
                key, row = (item.place_code, item.track_code), [id_]
                for line in row:
                    row += [
                        other
                        for other in self._beside([line])
                        if other not in row
                        and (scenery.items[other].place_code, scenery.items[other].track_code) == key
                    ]
                seen.update(row)
                tracks[key].append(row)
        return tracks

    def _stopping_rows(self, place: str, track: str, rows: list[list[str]]) -> list[list[str]]:
        """A train stops at the first platform that it may, so one track must not have two."""
        if not track or len(rows) == 1:
            return rows
        what = "trains stop on the longest piece of a station track that is in several"
        self._notes.add("assumed", what, f"{place}.{track}")
        return [max(rows, key=lambda row: sum(map(self._scenery.length, row)))]

    def _add(self, place: str, track: str, row: list[str]) -> Berth:
        name = self._names.take(f"{place or 'line'}.{track or row[0]}")
        self.all.append(berth := Berth(name, place, track, row, sum(map(self._scenery.length, row))))
        self.on_line |= dict.fromkeys(row, berth)
        return berth

    def _standing(self, duties: list[Duty]) -> Iterator[tuple[Berth, float]]:
        """Where trains begin and end, with their lengths."""
        for duty in duties:
            if duty.entry is None and duty.line in self.on_line:
                yield self.on_line[duty.line], duty.runs[0].stock.length
            for run in duty.runs:
                for call in (run.calls[0], run.calls[-1]):
                    if call.stops and (berth := self.booked(call)):
                        yield berth, run.stock.length

    def _lengthen(self, berth: Berth, length: float) -> None:
        """The simulator lets a train overhang its platform. Here it must fit, so the circuit grows."""
        while berth.length < length:
            free = [
                line
                for line in self._beside(berth.lines)
                if line not in self.on_line and not self._scenery.items[line].crosses
            ]
            if not free:
                return
            line = min(free, key=self._scenery.length)
            berth.lines.append(line)
            berth.length += self._scenery.length(line)
            self.on_line[line] = berth
            what = "platforms that take in the next line, so that their trains fit"
            self._notes.add("assumed", what, f"{berth.id} takes {line}")

    def _beside(self, row: list[str]) -> list[str]:
        scenery = self._scenery
        return [other for line in row for other in scenery.neighbours(line) if other in scenery.lines]
