"""railmilp info: what a file holds."""

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..infra_specs.clock import format_time
from ..infra_specs.displib import DisplibProblem
from ..infra_specs.errors import InputError
from ..infra_specs.layout import Layout
from ..infra_specs.load import BUNDLED_LAYOUTS, load, locate
from ..infra_specs.routing.reach import Reach, survey
from ..infra_specs.routing.routes import itinerary_of
from ..infra_specs.scenario import Scenario
from ..infra_specs.text.faults import shown
from ..infra_specs.text.lists import in_words
from .common import JsonFlag, output_path, print_json, warn

if TYPE_CHECKING:
    from ..compiler.matrix.model import Model

Facts = dict[str, Any]

_MAX_NAMES_SHOWN = 20
_STAND_IN = "a stand-in with the counts of the paper's control area, whose real layout is not published"


def run(
    file: Annotated[
        str, typer.Argument(help="A layout, scenario, DISPLIB problem or model file, or a bundled name.")
    ],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Also draw the track schematic, as .svg or .png.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Count what a layout, scenario or model holds, and warn of track that no route uses."""
    path = locate(file)
    loaded = _model_in(path) or load(file)
    layout = loaded.layout if isinstance(loaded, Scenario) else loaded
    warnings = list(getattr(loaded, "warnings", ()))
    if isinstance(layout, Layout):
        reach = survey(layout)
        facts = _layout_facts(layout, reach)
        warnings += _warnings(reach)
        if isinstance(loaded, Scenario):
            facts = _scenario_facts(loaded, facts)
        if output is not None:
            from ..plans.report import draw_schematic

            inputs = loaded.sources if isinstance(loaded, Scenario) else layout.sources
            draw_schematic(layout, output_path(output, "", inputs))
            facts["schematic"] = str(output)
    elif output is not None:
        raise InputError(f"{path}: has no layout to draw; -o takes a layout or a scenario")
    else:
        facts = _displib_facts(layout) if isinstance(layout, DisplibProblem) else _model_facts(layout)

    for warning in warnings:
        warn(warning)
    if as_json:
        print_json(facts | {"warnings": warnings})
    else:
        _print(facts)


def _model_in(path: Path) -> "Model | None":
    # A pipe can be read only once; and JSON need not wait for scipy to be imported.
    if not path.is_file():
        return None
    with suppress(OSError), path.open("rb") as stream:
        if stream.read(1) == b"{":
            return None
    from ..compiler.formats.kinds import is_model_file
    from ..compiler.formats.reading import read_model

    return read_model(path) if is_model_file(path) else None


def _layout_facts(layout: Layout, reach: Reach) -> Facts:
    is_stand_in = layout.sources == (BUNDLED_LAYOUTS["station-89"],)
    return {
        "kind": "layout",
        "name": layout.name,
        **({"note": _STAND_IN} if is_stand_in else {}),
        "tracks": len(layout.tracks),
        "track_metres": round(sum(track.length for track in layout.tracks.values()), 3),
        "switches": len(layout.switches),
        "circuits": len(layout.circuits),
        "signals": len(layout.signals),
        **_if_any(signals_with_routes=sum(signal.routes is not None for signal in layout.signals.values())),
        "platforms": len(layout.platforms),
        **_if_any(bays=len(reach.bays), stations=len(layout.stations)),
        "boundaries": len(layout.boundaries),
        "routes": reach.routes,
        **_if_any(terminating_routes=reach.terminating_routes),
    }


def _scenario_facts(scenario: Scenario, of_layout: Facts) -> Facts:
    trains = scenario.trains
    times = [chain[0].ready_time for chain in scenario.chains]
    return {
        "kind": "scenario",
        "name": scenario.name,
        "trains": len(trains),
        "trains_inside": sum(train.start is not None for train in trains),
        "stops": sum(len(train.stops) for train in trains),
        **_if_any(
            trains_originating=sum(train.originates and train.formed_from is None for train in trains),
            trains_terminating=sum(train.terminates for train in trains),
            turnarounds=len(trains) - len(scenario.chains),
            closures=len(scenario.closures),
            connections=len(scenario.connections),
        ),
        "train_routes": sum(itinerary_of(scenario.layout, train).count_routes() for train in trains),
        "first_entry": _Time(min(times), scenario.clock_times),
        "last_entry": _Time(max(times), scenario.clock_times),
        "rules": dict(vars(scenario.rules)),
        "layout": scenario.layout.name,
        **{key: value for key, value in of_layout.items() if key not in ("kind", "name")},
    }


def _if_any(**counts: int) -> Facts:
    return {key: count for key, count in counts.items() if count}


def _displib_facts(problem: DisplibProblem) -> Facts:
    operations = [operation for train in problem.trains for operation in train]
    return {
        "kind": "displib",
        "name": problem.name,
        "trains": len(problem.trains),
        "operations": len(operations),
        "resources": len({name for operation in operations for name, _ in operation.resources}),
        "objective_components": len(problem.objective),
    }


def _model_facts(model: "Model") -> Facts:
    binary = model.integer & (model.column_lower >= 0) & (model.column_upper <= 1)
    return {
        "kind": "model",
        "name": model.name,
        "rows": model.matrix.shape[0],
        "columns": model.matrix.shape[1],
        "integers": int(model.integer.sum()),
        "binaries": int(binary.sum()),
        "nonzeros": int(model.matrix.nnz),
    }


def _warnings(reach: Reach) -> list[str]:
    findings = (
        ("no route uses", "track", "tracks", reach.unused_tracks),
        ("no route reaches", "platform", "platforms", reach.unreached_platforms),
        ("no route leads in from", "boundary", "boundaries", reach.dead_entries),
        ("no route leads out to", "boundary", "boundaries", reach.unreached_exits),
    )
    return [
        f"{claim} {several if len(ids) > 1 else one} {in_words(list(map(shown, ids)), most=_MAX_NAMES_SHOWN)}"
        for claim, one, several, ids in findings
        if ids
    ]


class _Time(float):
    """Seconds in JSON, and for people as the scenario gave it."""

    text: str

    def __new__(cls, seconds: float, clock: bool) -> "_Time":
        time = super().__new__(cls, seconds)
        time.text = format_time(seconds, clock) + ("" if clock else " s")
        return time


def _print(facts: Facts) -> None:
    width = max(map(len, facts))
    for key, value in facts.items():
        if isinstance(value, _Time):
            text = value.text
        elif isinstance(value, dict):
            text = ", ".join(f"{rule}: {str(setting).lower()}" for rule, setting in value.items())
        elif isinstance(value, str):
            text = value if value.isprintable() else shown(value)
        else:
            text = f"{round(value):,}"
        print(f"{key.replace('_', ' '):<{width}}  {text}")
