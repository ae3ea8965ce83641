"""From a timetable's runs to the data that a scenario's own list of trains would be."""

from typing import Any

from ..layout import Layout
from ..reading.settle_times import Dated
from ..text.faults import Faults, Location, shown
from ..text.spellings import Spellings
from .records import Record
from .runs import OF_ITS_END, Run
from .table import text_of
from .titles import OF_STOP, OF_TRAIN
from .units import TIMES


class Trains:
    """`data` has the trains, and `dates` the date of each time, where a column gives them."""

    def __init__(self, layout: Layout | None) -> None:
        self.data: list[dict[str, Any]] = []
        self.dates: dict[Location, Dated] = {}
        self._runs: list[Run] = []
        self._key_rows: dict[tuple[int, str], int] = {}
        self._stops: list[list[Record]] = []
        self._indices_of: dict[str, list[int]] = {}
        self._boundaries = Spellings(layout.boundaries if layout else ())
        self._platforms = Spellings(layout.platforms if layout else ())
        self._layout = layout

    def row_of(self, location: Location) -> int | None:
        match location:
            case ("trains", int(train), "stops", int(stop), *keys):
                return self._stops[train][stop].row_of(str(keys[0]) if keys else "")
            case ("trains", int(train), *keys):
                first = self._runs[train].records[0].row_of("id")
                return self._key_rows.get((train, str(keys[0]) if keys else ""), first)
        return None

    def add(self, run: Run, faults: Faults) -> None:
        index, train = len(self.data), dict[str, Any]()
        self.data.append(train)
        self._runs.append(run)
        self._stops.append([])
        self._indices_of.setdefault(run.number, []).append(index)
        for record in run.records:
            is_first = record is run.records[0] or run.reordered
            for key, value in ((key, record.cells[key]) for key in OF_TRAIN if key in record.cells):
                if key not in train and (is_first or key in OF_ITS_END):
                    train[key], self._key_rows[index, key] = value, record.row_of(key)
                    self._note_date(("trains", index, key), record, run)
                elif key != "id" and value != train.get(key):
                    cause = f"differs from row {self.row_of(('trains', index, key))}, which has the same id"
                    fix = "a further stop may leave it empty, and another train needs an id of its own"
                    faults.add(("trains", index, key), f"{cause}; {fix}", record.row)
            if record.is_stop and record.cells.get("pass") != "":
                stops = train.setdefault("stops", [])
                for key in TIMES:
                    self._note_date(("trains", index, "stops", len(stops), key), record, run)
                stops.append(self._stop(record))
                self._stops[index].append(record)
        if run.id != run.number:
            train["id"] = run.id

    def finish(self, faults: Faults) -> None:
        """Turns what only a table can say into a train's own keys."""
        names = Spellings(self._indices_of.keys() - {""})
        for index, train in enumerate(self.data):
            if len(runs := self._runs_named(train.get("formed_from", ""), names)) > 1:
                train["formed_from"] = self._runs[min(runs, key=lambda old: self._wait(old, index))].id
        for index, train in enumerate(self.data):
            if "forms" in train:
                self._link(index, names, faults)
        for index, train in enumerate(self.data):
            if start := {
                end: train.pop(f"start_{end}") for end in ("track", "towards") if f"start_{end}" in train
            }:
                train["start"] = start
            if "stops" in train:
                self._mark_ends(index, faults)

    def _note_date(self, at: Location, record: Record, run: Run) -> None:
        first, own = run.records[0].day, record.days.get(str(at[-1]), record.day)
        if first is not None and own is not None and at[-1] in TIMES:
            self.dates[at] = Dated(first, own)

    def _stop(self, record: Record) -> dict[str, Any]:
        stop = {key: record.cells[key] for key in OF_STOP if key in record.cells}
        if "platforms" in stop:
            stop["platforms"] = self._platforms.ids_in(text_of(stop["platforms"]))
        if "pass" not in stop:
            return stop
        # A pass binds no route, so its platform only tells the station.
        known = self._layout.platforms if self._layout else {}
        stations = (known[name].station for name in self._platforms_of(stop) if name in known)
        return {"station": stop.get("station", next(stations, None)), "pass": stop["pass"]}

    def _platforms_of(self, stop: dict[str, Any]) -> list[str]:
        return stop.get("platforms") or [self._platforms.id_of(text_of(stop.get("planned", "")))]

    def _runs_named(self, typed: Any, names: Spellings) -> list[int]:
        name = names.id_of(text_of(typed))
        return self._indices_of[name] if name in names.ids else []

    def _wait(self, old: int, new: int) -> float:
        """Return the seconds between the end of one run and the beginning of another."""
        ends, begins = self._runs[old].records[-1].times, self._runs[new].records[0].times
        return abs(begins[0] - ends[-1]) if ends and begins else 0.0

    def _link(self, index: int, names: Spellings, faults: Faults) -> None:
        at, typed, own = ("trains", index, "forms"), self.data[index].pop("forms"), self._runs[index].id
        if not (runs := self._runs_named(typed, names)):
            faults.unknown(at, "train", text_of(typed), names.ids)
        elif own:
            formed = min(runs, key=lambda new: self._wait(index, new))
            other = names.id_of(text_of(self.data[formed].setdefault("formed_from", own)))
            if other != own:
                faults.add(at, f"train {shown(self._runs[formed].id)} is already formed from {shown(other)}")

    def _mark_ends(self, index: int, faults: Faults) -> None:
        """A train with no From originates, and one with no To terminates: as does one that names its stop."""
        train = self.data[index]
        stops = train["stops"]
        ends = (
            ("entry", "originates", 0, "arrival", "earliest_departure"),
            ("exit", "terminates", len(stops) - 1, "earliest_departure", "arrival"),
        )
        for key, verb, at, idle, needed in ends:
            stop = stops[at]
            if key in train and self._is_at(text_of(train[key]), stop):
                del train[key]
            if key in train or (key == "entry" and "start" in train):
                continue
            train.setdefault(verb, True)
            if idle in stop and needed not in stop and self._stops[index][at].columns[idle].stop:
                # Where titles name the stations, one time often serves for both.
                stop[needed] = stop.pop(idle)
            elif idle in stop and needed in stop and stop.pop(idle) != stop[needed]:
                cause = f"the train {verb} here, so this time is left out, as is any other like it"
                faults.warn(("trains", index, "stops", at, idle), cause, once=verb)

    def _is_at(self, name: str, stop: dict[str, Any]) -> bool:
        if self._layout is None or self._boundaries.id_of(name) in self._boundaries.ids:
            return False
        if "station" in stop:
            return name == text_of(stop["station"])
        return set(self._platforms_of(stop)) <= set(self._layout.stations.get(name, ()))
