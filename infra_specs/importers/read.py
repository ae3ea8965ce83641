"""A railML or RailJSON file, as a checked layout and the record of how it was made."""

from pathlib import Path
from typing import NamedTuple

from ..dump import layout_to_data, to_yaml
from ..errors import InputError
from ..layout import Layout
from ..reading.parse import layout_from_data
from ..text.documents import parse_document, read_bytes
from .convert import to_layout
from .network import Network, tidy
from .notes import Note, Notes
from .railjson import read_railjson
from .railml import read_railml
from .settings import ImportSettings
from .xml_tree import decode_declared


class Imported(NamedTuple):
    layout: Layout
    source_format: str
    notes: tuple[Note, ...]

    def as_yaml(self) -> str:
        """The notes follow as comments, so that they stay with the file."""
        lines = ["", f"# Imported from {self.source_format}."]
        for note in self.notes:
            lines += ["#", f"# {note.action.capitalize()}: {note.what}"]
            lines += [f"#   {item}" for item in note.items]
        return to_yaml(layout_to_data(self.layout)) + "\n".join(lines) + "\n"


def import_layout(path: Path, settings: ImportSettings | None = None) -> Imported:
    notes, origin = Notes(), str(path)
    network = _read_network(decode_declared(read_bytes(path), origin), origin, notes)
    layout = to_layout(network, name_of(path), origin, settings or ImportSettings(), notes)
    checked = layout_from_data(layout_to_data(layout), f"{origin} (as imported)")
    return Imported(checked, network.source_format, notes.grouped())


def name_of(path: Path) -> str:
    return tidy(Path(path.name.removesuffix(".gz")).stem) or "layout"


def _read_network(text: str, origin: str, notes: Notes) -> Network:
    first = text.lstrip()[:1]
    if first == "<":
        return read_railml(text, origin, notes)
    if first in ("{", ""):
        document = parse_document(text, origin)
        if isinstance(document.data, dict) and "track_sections" in document.data:
            return read_railjson(document, notes)
    if "railmilp-infrastructure/" in text:
        raise InputError(f"{origin}: is one of railmilp's own files, and needs no import")
    raise InputError(f"{origin}: is neither railML (XML) nor RailJSON (JSON with the key 'track_sections')")
