"""A railML, RailJSON or ts2 file, as a checked layout and the record of how it was made."""

from pathlib import Path
from typing import Any, NamedTuple

from ..dump import layout_to_data, problem_to_data, to_yaml
from ..errors import InputError
from ..layout import Layout
from ..reading.parse import layout_from_data
from ..text.documents import Document, parse_document, read_bytes
from .convert import to_layout
from .network import tidy
from .notes import Note, Notes
from .railjson import read_railjson
from .railml import read_railml
from .settings import ImportSettings
from .ts2.archive import unzipped
from .ts2.convert import Conversion
from .ts2.traffic import Traffic, TrafficSettings
from .xml_tree import decode_declared


class Imported(NamedTuple):
    layout: Layout
    source_format: str
    notes: tuple[Note, ...]
    traffic: Traffic | None = None

    def as_yaml(self) -> str:
        return self.annotated(layout_to_data(self.layout), self.notes)

    def annotated(self, data: dict[str, Any], notes: tuple[Note, ...]) -> str:
        """YAML, which the notes follow as comments, so that they stay with the file."""
        lines = ["", f"# Imported from {self.source_format}."]
        for note in notes:
            lines += ["#", f"# {note.action.capitalize()}: {note.what}"]
            lines += [f"#   {item}" for item in note.items]
        return to_yaml(data) + "\n".join(lines) + "\n"


def import_layout(
    path: Path, settings: ImportSettings | None = None, traffic: TrafficSettings | None = None
) -> Imported:
    """With `traffic`, the file must have a timetable, which is read too."""
    notes, origin, settings = Notes(), str(path), settings or ImportSettings()
    source = _source(path)
    if isinstance(source, Document) and "trackItems" in source.data:
        conversion = Conversion(source, name_of(path), settings, notes)
        trains = None if traffic is None else conversion.traffic(traffic)
        return Imported(conversion.layout, conversion.source_format, notes.grouped(), trains)
    if traffic is not None:
        raise InputError(f"{origin}: gives no scenario: a timetable is read only from a ts2 simulation")
    network = read_railml(source, origin, notes) if isinstance(source, str) else read_railjson(source, notes)
    layout = to_layout(network, name_of(path), origin, settings, notes)
    checked = layout_from_data(layout_to_data(layout), f"{origin} (as imported)")
    return Imported(checked, network.source_format, notes.grouped())


def name_of(path: Path) -> str:
    return tidy(Path(path.name.removesuffix(".gz")).stem) or "layout"


def scenario_data(traffic: Traffic, layout_file: str) -> dict[str, Any]:
    data = problem_to_data(traffic.scenario) | {"infrastructure": layout_file}
    return {key: value for key, value in data.items() if value != []}


def _source(path: Path) -> str | Document:
    """The text of an XML file, or the document of a JSON file in a format that is known."""
    origin, raw = str(path), read_bytes(path)
    if raw.startswith(b"SQLite format 3"):
        raise InputError(f"{origin}: is an SQLite database; of ts2 simulations, only those in JSON are read")
    text = decode_declared(unzipped(raw, origin) if raw.startswith(b"PK\x03\x04") else raw, origin)
    first = text.lstrip()[:1]
    if first == "<":
        return text
    if first in ("{", ""):
        document = parse_document(text, origin)
        if isinstance(document.data, dict) and not {"track_sections", "trackItems"}.isdisjoint(document.data):
            return document
    if "railmilp-infrastructure/" in text or "railmilp-scenario/" in text:
        raise InputError(f"{origin}: is one of railmilp's own files, and needs no import")
    raise InputError(
        f"{origin}: is neither railML (XML) nor RailJSON (JSON with the key 'track_sections') "
        "nor a ts2 simulation (JSON with the key 'trackItems')"
    )
