"""Loading a layout, a scenario or a DISPLIB problem, from a file or by a bundled name."""

import os
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from .dump import layout_to_data, problem_to_data
from .errors import InputError
from .layout import Layout
from .problem import Problem
from .reading.parse import IS_TS2, kind_of, layout_from_document, not_a_problem, problem_from_document
from .reading.read_scenario import Neighbours, TableOptions
from .reading.read_trains import Timetable
from .scenario import Scenario
from .text.decoding import interpret_decoded
from .text.documents import Document, parse_document, read_bytes
from .text.faults import Faults, nearest, shown
from .text.objects import Frame, plain

_IN_MEMORY = "scenario"
_FOLDER = Path(__file__).parent / "bundled"
_LAYOUTS = {
    "station-89": "station-89.json",
    "line-3": "line-3.json",
    "example": "example.yaml",
    "terminus": "terminus.yaml",
}
BUNDLED_LAYOUTS = {name: _FOLDER / file for name, file in _LAYOUTS.items()}
BUNDLED_SCENARIOS = {f"{name}-demo": path.with_stem(f"{name}-demo") for name, path in BUNDLED_LAYOUTS.items()}


def load(source: str | os.PathLike[str]) -> Layout | Problem:
    """Whatever the file holds. A real file wins over a bundled name."""
    return _read(locate(source))


def load_problem(source: str | os.PathLike[str] | Mapping[str, Any]) -> Problem:
    """A scenario or DISPLIB problem. A bundled layout gives its demo scenario.

    A mapping is what a file would hold. Its paths count from the working folder, its `infrastructure` may be
    a Layout, and its `trains` a data frame.
    """
    if isinstance(source, Mapping):
        data = plain(source, _IN_MEMORY)
        return problem_from_document(Document(data, Faults(_IN_MEMORY, data)), (), _neighbours(Path()))
    path = locate(source)
    if path in BUNDLED_LAYOUTS.values():
        path = BUNDLED_SCENARIOS[f"{path.stem}-demo"]
    loaded = _read(path)
    if isinstance(loaded, Layout):
        raise not_a_problem(str(path))
    return loaded


def load_layout(source: str | os.PathLike[str]) -> Layout:
    """A layout, or the layout of a scenario."""
    loaded = load(source)
    if isinstance(loaded, Scenario):
        return loaded.layout
    if not isinstance(loaded, Layout):
        raise InputError(f"{source}: is a DISPLIB problem, which has no layout")
    return loaded


def locate(source: str | os.PathLike[str]) -> Path:
    """The file that a path or a bundled name stands for."""
    try:
        return _find(os.fspath(source), Path(), BUNDLED_LAYOUTS | BUNDLED_SCENARIOS)
    except FileNotFoundError as error:
        raise InputError(str(error)) from None


def _find(name: str, folder: Path, bundled: dict[str, Path]) -> Path:
    # The second spelling is that of a path which was typed on Windows, or with a stray space.
    for path in (folder / name, folder / name.strip().replace("\\", "/")):
        if os.path.exists(path) and not os.path.isdir(path):  # noqa: PTH110, PTH112 (Path's can raise)
            return path
    if name.strip() in bundled:
        return bundled[name.strip()]
    if os.path.isdir(path):  # noqa: PTH112
        raise FileNotFoundError(f"{path}: is a folder, not a file")
    try:
        siblings = [entry.name for entry, _ in zip(path.parent.iterdir(), range(2000), strict=False)]
    except (OSError, ValueError):
        siblings = []
    message = f"{path}: no such file"
    if (match := nearest(path.name, [*siblings, *bundled], cutoff=0.75)) not in (None, path.name):
        message += f"; did you mean {shown(match)}?"
    elif bundled and not path.suffix:
        message += f"; the bundled names are {', '.join(bundled)}"
    raise FileNotFoundError(message)


def _read(path: Path, layout_only: bool = False) -> Layout | Problem:
    origin, raw = str(path), read_bytes(path)
    _refuse_other_kinds(raw, path)

    def interpret(text: str) -> Layout | Problem:
        document = parse_document(text, origin)
        if layout_only or kind_of(document.data, origin) == "layout":
            return layout_from_document(document, (path,))
        return problem_from_document(document, (path,), _neighbours(path.parent))

    def essence(loaded: Layout | Problem) -> object:
        return layout_to_data(loaded) if isinstance(loaded, Layout) else problem_to_data(loaded)

    return interpret_decoded(raw, origin, interpret, essence)


def _refuse_other_kinds(raw: bytes, path: Path) -> None:
    head = raw[:200].lstrip(b"\xef\xbb\xbf \t\r\n")
    if head.startswith(b"<") and not head.startswith(b"<<"):
        raise InputError(f"{path}: is XML; if it is railML, turn it into a layout with 'railmilp import'")
    if head.startswith(b"PK\x03\x04") and path.suffix.lower() == ".ts2":
        raise InputError(f"{path}: {IS_TS2}")
    tabular = head.startswith(b"PK\x03\x04") or path.suffix.lower() in (".csv", ".tsv")
    if tabular and path.suffix.lower() != ".npz" and not head.startswith((b"{", b"format:")):
        raise InputError(
            f"{path}: is not a layout or a scenario; if it is a timetable, name it as 'trains' in a scenario"
        )


def _neighbours(folder: Path) -> Neighbours:
    return Neighbours(partial(_named_layout, folder), partial(_named_timetable, folder), _frame_timetable)


def _named_layout(folder: Path, name: str) -> Layout:
    layout = _read(_find(name, folder, BUNDLED_LAYOUTS), layout_only=True)
    assert isinstance(layout, Layout)
    return layout


def _named_timetable(folder: Path, name: str, options: TableOptions) -> tuple[Timetable, Path]:
    from .tables.timetable import read_timetable

    path = _find(name, folder, {})
    return read_timetable(path, options), path


def _frame_timetable(frame: Frame, options: TableOptions) -> Timetable:
    from .tables.timetable import read_frame

    return read_frame(frame, options)
