"""railmilp import"""

import json
import math
import os
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, Any

import typer

from ..infra_specs.atomic import refuse_unwritable, replacing
from ..infra_specs.dump import layout_to_data
from ..infra_specs.errors import InputError
from ..infra_specs.importers.notes import Note
from ..infra_specs.importers.settings import BufferStops, ImportSettings
from ..infra_specs.importers.ts2.traffic import Traffic, TrafficSettings
from ..infra_specs.layout import Layout
from ..infra_specs.limits import MAX_DURATION, MAX_LENGTH, MAX_SPEED, MIN_SPEED
from ..infra_specs.routing.reach import survey
from ..infra_specs.text.values import to_time
from .common import JsonFlag, Output, output_path, print_json, warn

_DEFAULTS = ImportSettings()
_ITEMS_SHOWN = 8
_TRAFFIC = "Traffic of a ts2 simulation"
# Boundaries times tracks: beyond this, a search from every entry takes more than a few seconds.
_LARGEST_SURVEY = 500_000


def _finite(value: float) -> float:
    if math.isnan(value):
        raise typer.BadParameter("must be a number")
    return value


def _quantity(meaning: str, least: float = 0, most: float = MAX_DURATION) -> object:
    return typer.Option(min=least, max=most, callback=_finite, metavar="NUMBER", help=meaning)


def _time(text: str) -> float:
    try:
        return to_time(text)
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None


def _window_edge(flag: str, meaning: str) -> object:
    return typer.Option(flag, parser=_time, metavar="H:MM", help=meaning, rich_help_panel=_TRAFFIC)


def run(
    file: Annotated[Path, typer.Argument(help="A railML 2 or OSRD RailJSON file, or a ts2 simulation.")],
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
    route_table: Annotated[bool, typer.Option(help="Keep the file's route table.")] = _DEFAULTS.route_table,
    signal_aspects: Annotated[
        bool, typer.Option(help="Keep the number of aspects that the file gives a signal.")
    ] = _DEFAULTS.signal_aspects,
    scenario: Annotated[
        Path | None, typer.Option(help="Write the timetable here, as a scenario.", rich_help_panel=_TRAFFIC)
    ] = None,
    start: Annotated[
        float | None, _window_edge("--from", "Keep the trains that come in then or later.")
    ] = None,
    end: Annotated[float | None, _window_edge("--until", "Keep the trains that come in before then.")] = None,
    delays: Annotated[
        bool,
        typer.Option(
            "--delays", help="Draw primary delays from the file's distribution.", rich_help_panel=_TRAFFIC
        ),
    ] = False,
    seed: Annotated[
        int | None,
        typer.Option(
            min=0, max=2**31 - 1, help="Draw them with this seed. Default: 0.", rich_help_panel=_TRAFFIC
        ),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Turn railML, RailJSON or a ts2 simulation into a layout."""
    from ..infra_specs.importers.read import import_layout, name_of, scenario_data

    path = _plain(output_path(output, f"{name_of(file)}.yaml", [file]), "layout")
    wanted = TrafficSettings(
        -math.inf if start is None else start,
        math.inf if end is None else end,
        0 if delays and seed is None else seed,
    )
    _check_traffic(wanted, scenario, path, file)
    settings = ImportSettings(
        speed,
        signal_reach,
        buffer_stops,
        guess_platforms,
        keep_positions,
        formation_time,
        release_time,
        overlap_time,
        route_table,
        signal_aspects,
    )
    imported = import_layout(file, settings, wanted if scenario else None)
    layout, traffic = imported.layout, imported.traffic
    outputs = {path: (layout_to_data(layout), imported.notes)}
    if scenario and traffic:
        outputs[scenario] = (scenario_data(traffic, _seen_from(scenario, path)), traffic.notes)
    # Neither file is replaced until both are written.
    with ExitStack() as drafts:
        for target, (data, notes) in outputs.items():
            text = _json_text(data) if _is_json(target) else imported.annotated(data, notes)
            stream = drafts.enter_context(replacing(target))
            stream.write(text.encode())
            stream.flush()

    kinds = ("tracks", "circuits", "switches", "signals", "platforms", "boundaries")
    counts = {kind: len(getattr(layout, kind)) for kind in kinds}
    length = round(math.fsum(track.length for track in layout.tracks.values()), 3)
    every_note = [note for _, notes in outputs.values() for note in notes]
    for note in every_note:
        if note.action == "suspect":
            warn(f"{note.what}: {_listed(note.items, _ITEMS_SHOWN)}")
    _warn_of_unusable_parts(layout)
    if as_json:
        summary = {"output": str(path), "source": imported.source_format, "length": length, **counts}
        if traffic:
            summary |= {"scenario": str(scenario), **_traffic_counts(traffic), "left_out": traffic.left_out}
        print_json(summary | {"notes": [note._asdict() for note in every_note]})
        return
    print(f"Wrote {path} from {imported.source_format}: {length / 1000:,.3f} km of track")
    print(", ".join(f"{kind} {count}" for kind, count in counts.items()))
    _print_notes(imported.notes, path, "layout")
    if scenario and traffic:
        line = "{imported} of {services} services, as {trains} trains with {turnarounds} turnarounds"
        print(f"\nWrote {scenario}: {line.format(**_traffic_counts(traffic))}")
        _print_notes(traffic.notes, scenario, "scenario")


def _plain(path: Path, kind: str) -> Path:
    if path.suffix.lower() == ".gz":
        raise InputError(f"{path}: a {kind} is written as plain YAML or JSON; name it .yaml or .json")
    refuse_unwritable(path)
    return path


def _check_traffic(wanted: TrafficSettings, scenario: Path | None, layout: Path, source: Path) -> None:
    if scenario is None:
        if wanted != TrafficSettings():
            raise InputError(
                "--from, --until, --delays and --seed shape a scenario; name one with --scenario"
            )
        return
    _plain(output_path(scenario, "", [source]), "scenario")
    if os.path.realpath(scenario) == os.path.realpath(layout):
        raise InputError(f"{scenario}: is named for both the layout and the scenario; they are two files")
    if wanted.start >= wanted.end:
        raise InputError("--until must be later than --from; for the next day, write 25:00 and so on")


def _seen_from(scenario: Path, layout: Path) -> str:
    try:
        return Path(os.path.relpath(layout.resolve(), scenario.parent.resolve())).as_posix()
    except ValueError:  # On another drive.
        return str(layout.resolve())


def _is_json(path: Path) -> bool:
    return path.suffix.lower() == ".json"


def _json_text(data: dict[str, Any]) -> str:
    return json.dumps(data, indent=1, ensure_ascii=False) + "\n"


def _traffic_counts(traffic: Traffic) -> dict[str, int]:
    trains = traffic.scenario.trains
    return {
        "services": traffic.services,
        "imported": traffic.services - len(traffic.left_out),
        "trains": len(trains),
        "turnarounds": sum(train.formed_from is not None for train in trains),
    }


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
    why = "a route leads to a boundary or a platform, never reverses and enters no circuit twice"
    if not (reach.routes or reach.terminating_routes or reach.bays):
        warn(f"the layout has no route: {why}")
    elif unused:
        warn(f"no route uses {_listed(unused, _ITEMS_SHOWN)}: {why}")


def _listed(items: tuple[str, ...], most: int | None) -> str:
    more = len(items) - len(items[:most])
    return "; ".join(items[:most]) + (f"; and {more} more" if more else "")


def _print_notes(notes: tuple[Note, ...], written: Path, kind: str) -> None:
    # A JSON file cannot keep the notes, so none is cut short here.
    action, most = None, None if _is_json(written) else _ITEMS_SHOWN
    for note in notes:
        if note.action == "suspect" and (most is not None or len(note.items) <= _ITEMS_SHOWN):
            continue
        if note.action != action:
            action = note.action
            print(f"\n{action.capitalize()}")
        print(f"  {note.what} ({len(note.items)})")
        print(f"    {_listed(note.items, most)}")
    if most is not None and any(len(note.items) > most for note in notes):
        print(f"\nThe full lists are at the end of the {kind} file.")
