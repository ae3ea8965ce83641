"""Gathering a timetable's rows into the data that a scenario's own list of trains would be."""

from typing import Any, NamedTuple

from ..layout import Layout
from ..text.faults import Faults, Location, shown
from ..text.spellings import Spellings
from .columns import OF_STOP, OF_TRAIN
from .table import text_of

# Planners write these on the row of a train's last stop.
_OF_ITS_END = ("exit", "terminates", "forms", "exit_time")


class FilledRow(NamedTuple):
    """The cells of one row that are not empty, by key."""

    row: int
    cells: dict[str, Any]


class Trains:
    def __init__(self, layout: Layout | None) -> None:
        self.data: list[dict[str, Any]] = []
        self._first_rows: list[int] = []
        self._key_rows: dict[tuple[int, str], int] = {}
        self._stop_rows: list[list[int]] = []
        self._index_of: dict[str, int] = {}
        self._latest: int | None = None
        self._boundaries = Spellings(layout.boundaries if layout else ())
        self._platforms = Spellings(layout.platforms if layout else ())
        self._layout = layout

    def row_of(self, location: Location) -> int | None:
        match location:
            case ("trains", int(train), "stops", int(stop), *_):
                return self._stop_rows[train][stop]
            case ("trains", int(train), *keys):
                return self._key_rows.get((train, str(keys[0]) if keys else ""), self._first_rows[train])
        return None

    def add(self, record: FilledRow, faults: Faults) -> None:
        cells = record.cells
        stop = {key: cells[key] for key in OF_STOP if key in cells}
        own = {key: cells[key] for key in OF_TRAIN if key in cells}
        if "id" in cells:
            index = self._index_of.get(text_of(cells["id"]))
        else:
            index = self._latest if own.keys() <= set(_OF_ITS_END) else None
        if index is None or not stop:
            index = self._begin(record.row, own)
        train = self.data[index]
        for key, value in own.items():
            if key in _OF_ITS_END and key not in train:
                train[key], self._key_rows[index, key] = value, record.row
            elif key != "id" and value != train.get(key):
                cause = f"differs from row {self.row_of(('trains', index, key))}, which has the same id"
                faults.add(("trains", index, key), f"{cause}; a further stop may leave it empty", record.row)
        if stop:
            if "platforms" in stop:
                stop["platforms"] = self._platforms.ids_in(text_of(stop["platforms"]))
            train.setdefault("stops", []).append(stop)
            self._stop_rows[index].append(record.row)
        self._latest = index

    def finish(self, faults: Faults) -> None:
        """Turns what only a table can say into a train's own keys."""
        names = Spellings(self._index_of)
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

    def _begin(self, row: int, own: dict[str, Any]) -> int:
        if "id" in own:
            self._index_of.setdefault(text_of(own["id"]), len(self.data))
        self.data.append(dict(own))
        self._first_rows.append(row)
        self._stop_rows.append([])
        return len(self.data) - 1

    def _link(self, index: int, names: Spellings, faults: Faults) -> None:
        train, at = self.data[index], ("trains", index, "forms")
        name, own = names.id_of(text_of(train.pop("forms"))), text_of(train.get("id", ""))
        if name not in self._index_of:
            faults.unknown(at, "train", name, self._index_of)
        elif own:
            other = names.id_of(text_of(self.data[self._index_of[name]].setdefault("formed_from", own)))
            if other != own:
                faults.add(at, f"train {shown(name)} is already formed from {shown(other)}")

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
            if idle in stop and needed in stop and stop.pop(idle) != stop[needed]:
                cause = f"the train {verb} here, so this time is left out, as is any other like it"
                faults.warn(("trains", index, "stops", at, idle), cause, once=verb)

    def _is_at(self, name: str, stop: dict[str, Any]) -> bool:
        if self._layout is None or self._boundaries.id_of(name) in self._boundaries.ids:
            return False
        if "station" in stop:
            return name == text_of(stop["station"])
        platforms = stop.get("platforms") or [self._platforms.id_of(text_of(stop.get("planned", "")))]
        return set(platforms) <= set(self._layout.stations.get(name, ()))
