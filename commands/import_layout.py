"""railmilp import"""

import json
import math
from pathlib import Path
from typing import Annotated

import typer

from ..infra_specs.atomic import write_text
from ..infra_specs.dump import layout_to_data
from ..infra_specs.errors import InputError
from ..infra_specs.importers.notes import Note
from ..infra_specs.importers.settings import BufferStops, ImportSettings
from ..infra_specs.layout import Layout
from ..infra_specs.limits import MAX_DURATION, MAX_LENGTH, MAX_SPEED, MIN_SPEED
from ..infra_specs.routing.reach import survey
from .common import JsonFlag, Output, output_path, print_json, warn

_DEFAULTS = ImportSettings()
_ITEMS_SHOWN = 8
# Boundaries times tracks: beyond this, a search from every entry takes more than a few seconds.
_LARGEST_SURVEY = 500_000


def _finite(value: float) -> float:
    if math.isnan(value):
        raise typer.BadParameter("must be a number")
    return value


def _quantity(meaning: str, least: float = 0, most: float = MAX_DURATION) -> object:
    return typer.Option(min=least, max=most, callback=_finite, metavar="NUMBER", help=meaning)


def run(
    file: Annotated[Path, typer.Argument(help="A railML 2 or OSRD RailJSON file.")],
    output: Output = None,
    speed: Annotated[
        float, _quantity("km/h on track that has no speed.", MIN_SPEED, MAX_SPEED)
    ] = _DEFAULTS.speed,
    signal_reach: Annotated[
        float, _quantity("Metres that a signal may be moved to reach a detector.", 0, MAX_LENGTH)
    ] = _DEFAULTS.signal_reach,
    buffer_stops: Annotated[
        BufferStops, typer.Option(help="The buffer stops at which trains may begin and end.")
    ] = _DEFAULTS.buffer_stops,
    guess_platforms: Annotated[
        bool, typer.Option(help="If the file has no platforms, put them between the exit signals.")
    ] = _DEFAULTS.guess_platforms,
    keep_positions: Annotated[
        bool, typer.Option("--keep-positions", help="Keep all of the file's positions, even a map's.")
    ] = _DEFAULTS.keep_positions,
    formation_time: Annotated[float, _quantity("Seconds to set a route.")] = _DEFAULTS.formation_time,
    release_time: Annotated[float, _quantity("Seconds to release a circuit.")] = _DEFAULTS.release_time,
    overlap_time: Annotated[float, _quantity("Seconds that an overlap is locked.")] = _DEFAULTS.overlap_time,
    as_json: JsonFlag = False,
) -> None:
    """Turn a railML 2 or OSRD RailJSON file into a layout."""
    from ..infra_specs.importers.read import import_layout, name_of

    path = output_path(output, f"{name_of(file)}.yaml", [file])
    if path.suffix.lower() == ".gz":
        raise InputError(f"{path}: a layout is written as plain YAML or JSON; name it .yaml or .json")
    settings = ImportSettings(
        speed,
        signal_reach,
        buffer_stops,
        guess_platforms,
        keep_positions,
        formation_time,
        release_time,
        overlap_time,
    )
    imported = import_layout(file, settings)
    layout = imported.layout
    if path.suffix.lower() == ".json":
        write_text(path, json.dumps(layout_to_data(layout), indent=1, ensure_ascii=False) + "\n")
    else:
        write_text(path, imported.as_yaml())

    kinds = ("tracks", "circuits", "switches", "signals", "platforms", "boundaries")
    counts = {kind: len(getattr(layout, kind)) for kind in kinds}
    length = round(math.fsum(track.length for track in layout.tracks.values()), 3)
    _warn_of_unusable_parts(layout)
    if as_json:
        notes = [note._asdict() for note in imported.notes]
        print_json(
            {
                "output": str(path),
                "source": imported.source_format,
                "length": length,
                **counts,
                "notes": notes,
            }
        )
        return
    print(f"Wrote {path} from {imported.source_format}: {length / 1000:,.3f} km of track")
    print(", ".join(f"{kind} {count}" for kind, count in counts.items()))
    # A JSON layout cannot keep the notes, so none is cut short here.
    _print_notes(imported.notes, None if path.suffix.lower() == ".json" else _ITEMS_SHOWN)


def _warn_of_unusable_parts(layout: Layout) -> None:
    if len(layout.boundaries) * len(layout.tracks) > _LARGEST_SURVEY:
        warn("the layout is too large to search for routes now; 'railmilp info' does that")
        return
    try:
        reach = survey(layout)
    except InputError as error:
        warn(str(error))
        return
    unused = (*reach.dead_entries, *reach.unreached_platforms)
    why = "a route joins two boundaries, never reverses and enters no circuit twice"
    if not reach.routes:
        warn(f"the layout has no route: {why}")
    elif unused:
        warn(f"no route uses {_listed(unused, _ITEMS_SHOWN)}: {why}")


def _listed(items: tuple[str, ...], most: int | None) -> str:
    more = len(items) - len(items[:most])
    return "; ".join(items[:most]) + (f"; and {more} more" if more else "")


def _print_notes(notes: tuple[Note, ...], most: int | None) -> None:
    action = None
    for note in notes:
        if note.action != action:
            action = note.action
            print(f"\n{action.capitalize()}")
        print(f"  {note.what} ({len(note.items)})")
        print(f"    {_listed(note.items, most)}")
    if most is not None and any(len(note.items) > most for note in notes):
        print("\nThe full lists are at the end of the layout file.")
