"""The titles of a timetable's columns, and the key that each stands for."""

import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from ..errors import InputError
from ..scenario import RATES
from ..text.faults import MISSPELT, fold_key, nearest, shown, suggestion
from .table import Cell, text_of
from .units import UNITS

OF_TRAIN = (
    *("id", "type", "speed", "length", "weight", "entry", "start_track", "start_towards", "originates"),
    *("formed_from", "exit", "terminates", "forms", "entry_time", "delay", "exit_time", *RATES),
)
AT_STATION = ("platforms", "planned", "arrival", "earliest_departure", "dwell", "pass")
OF_STOP = ("station", *AT_STATION)
_SYNONYMS = {
    "id": "train train_id",
    "entry": "from",
    "exit": "to",
    "type": "train_type",
    "platforms": "platform",
    "planned": "booked_platform",
    "arrival": "booked_arrival arrival_time",
    "earliest_departure": "departure booked_departure departure_time",
    "dwell": "dwell_time",
    "pass": "booked_pass pass_time passing_time",
    "sequence": "stop_sequence",
}
# These count only where no other column has the key.
LAST_RESORTS = {
    "id": "headcode train_no train_number service",
    "entry": "origin",
    "exit": "destination",
    "speed": "max_speed top_speed",
    "length": "train_length",
    "station": "location stop",
    "platforms": "plat",
    "arrival": "arr arrive arrives",
    "earliest_departure": "dep depart departs",
    "formed_from": "formed_by",
    "pass": "passing passes",
    "sequence": "seq seq_no sequence_no sequence_number stop_seq stop_order stop_no stop_number order",
    "date": "day service_date operating_date operating_day running_date run_date traffic_day",
}
KEY_OF = {key: key for key in (*OF_TRAIN, *OF_STOP, "sequence", "date")} | {
    title: key
    for table in (_SYNONYMS, LAST_RESORTS)
    for key, titles in table.items()
    for title in titles.split()
}
# Understood only beside a station's name.
_ABBREVIATIONS = {"a": "arrival", "d": "departure", "pl": "platform", "plt": "platform"}
_RUN_TOGETHER = {title.replace("_", ""): title for title in KEY_OF}
# Remarks, what an export of a plan adds to its timetable, and the index that pandas writes.
_IGNORED = re.compile(
    r"#.*|(note|comment|remark)s?|planned_(arrival|departure|pass|platform|entry|exit)"
    r"|(arrival|departure|pass|primary|knock_on|total)_delay|unnamed:_\d+",
    re.DOTALL,
)
_LONGEST = 200


class Title(NamedTuple):
    """`name` is folded, as keys are. A title such as "Elmdale arr" also names a `station`."""

    name: str
    unit: str | None = None
    station: str | None = None

    @property
    def key(self) -> str | None:
        return KEY_OF.get(self.name)

    @property
    def ignored(self) -> bool:
        """Whether its column is left out without a word."""
        return _IGNORED.fullmatch(self.name) is not None


class Titles:
    """Reads titles, given the scenario's `columns` and the layout's stations."""

    def __init__(self, own: Mapping[str, str], stations: Collection[str], origin: str) -> None:
        self._stations = {fold_key(name): name for name in stations}
        self._own: dict[Title, Title] = {}
        for typed, ours in own.items():
            if (meant := _title(ours)).key is None and not meant.ignored:
                hint = "; the file's title comes first" if _title(typed).key else suggestion(ours, KEY_OF)
                where = f"{origin}: the scenario's 'columns' has {shown(typed)} stand for {shown(ours)}"
                raise InputError(f"{where}, which is no column of a timetable{hint}")
            self._own[_title(typed)] = meant

    def read(self, cell: Cell) -> Title:
        title = _title(text_of(cell)[:_LONGEST])
        meant = self._own.get(title) or self._own.get(Title(title.name))
        return title if meant is None else Title(meant.name, meant.unit or title.unit)

    def keys(self, cells: Sequence[Cell]) -> set[str]:
        return {key for cell in cells if cell != "" and (key := self.read(cell).key)}

    def score(self, cells: Sequence[Cell]) -> int:
        return len(self.keys(cells))

    def station(self, cell: Cell) -> str | None:
        """Return the layout's station that the cell names, in any letter case."""
        return self._stations.get(fold_key(text_of(cell)))

    def stop_word(self, cell: Cell) -> Title | None:
        """Return the title, if it is one that may stand beside a station's name, such as "arr"."""
        title = self.read(cell)
        if title.name in _ABBREVIATIONS and self.station(cell) != cell:
            title = title._replace(name=_ABBREVIATIONS[title.name])
        return title if title.key in AT_STATION else None

    def at_station(self, cell: Cell) -> Title | None:
        """Read "Elmdale arr", "Arrival at Elmdale" or "Elmdale (dep)". The name alone heads departures.

        The station may be one that the layout lacks, so that a misspelt one is reported and not left out.
        """
        text, title = text_of(cell)[:_LONGEST], self.read(cell)
        if title.key or title.ignored:
            return None
        if station := self.station(text):
            return Title("departure", None, station)
        readings = [
            word._replace(station=self.station(name) or name)
            for name, part in _halves(text)
            if (word := self.stop_word(part))
        ]
        if not readings and nearest(text, self._stations, MISSPELT):
            return Title("departure", None, text)
        return min(readings, key=lambda reading: not self.station(str(reading.station)), default=None)


def _halves(text: str) -> Iterator[tuple[str, str]]:
    """Each way to cut a title in two at a gap, either way round."""
    for gap in re.finditer(r"(?: at | from |[\s_/:,.(\[-]+)", text):
        head, tail = text[: gap.start()], text[gap.end() :]
        if "(" in gap[0] or "[" in gap[0]:
            tail = re.sub(r"[)\]]", "", tail, count=1)
        if head and tail:
            yield from ((head, tail), (tail, head))


@lru_cache(maxsize=4096)
def _title(typed: str) -> Title:
    """A header cell's title, and the unit that it gives in brackets or as its last word."""
    text, unit = unicodedata.normalize("NFKC", typed).strip(), None
    if match := re.fullmatch(r"(.+?)[(\[]([^()\[\]]*)[)\]]", text, re.DOTALL):
        text, unit = match[1], match[2].strip().lower()
    name = fold_key(text.replace(".", " "))
    if unit is None and (match := re.fullmatch(r"(.+?)(?:_in)?,?_/?_?([^_]+)", name)):
        head, last = match.groups()
        if last in UNITS.get(KEY_OF.get(head, ""), ()):
            return Title(head, last)
    return Title(_RUN_TOGETHER.get(name, name), unit)
