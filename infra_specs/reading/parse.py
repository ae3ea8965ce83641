"""From plain data to a layout or a problem. Numbers may be given as numbers or as text."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, NamedTuple

from ..errors import InputError
from ..layout import Layout
from ..problem import Problem, origin_of
from ..scenario import Closure, Connection, Rules, Scenario
from ..schemas.keys import LAYOUT_FORMAT, SCENARIO, SCENARIO_FORMAT, declared_format, value_at
from ..schemas.records import Validator
from ..text.documents import Document
from ..text.faults import Faults, Location, key_in, shown, suggestion
from ..text.values import to_id, to_name
from .read_displib import build_displib
from .read_layout import build_layout
from .read_trains import Timetable, build_trains

_VALIDATOR = Validator(SCENARIO, bounded=False)


class Neighbours(NamedTuple):
    """Readers of the files that a scenario names. Each raises FileNotFoundError if there is none."""

    layout: Callable[[str], Layout]
    timetable: Callable[[str, Layout | None, str | None, str | None], tuple[Timetable, Path]]


def layout_from_data(data: Any, origin: str) -> Layout:
    return layout_from_document(Document(data, Faults(origin, data)))


def problem_from_data(data: Any, origin: str) -> Problem:
    """`data` is complete by itself: no file is read."""
    return problem_from_document(Document(data, Faults(origin, data)))


def kind_of(data: Any, origin: str) -> Literal["layout", "scenario", "displib"]:
    expected = "a layout, a scenario or a DISPLIB problem"
    if not isinstance(data, Mapping):
        raise InputError(f"{origin}: is not {expected}: it holds no mapping of keys to values")

    def has(*keys: str) -> bool:
        return any(key_in(data, key) is not None for key in keys)

    declared = declared_format(data, origin) or ""
    trains = value_at(data, "trains")
    if declared in (LAYOUT_FORMAT, SCENARIO_FORMAT):
        return "layout" if declared == LAYOUT_FORMAT else "scenario"
    if declared.startswith("railmilp-plan/") or has("events"):
        raise InputError(f"{origin}: is a plan, not {expected}")
    if has("infrastructure"):
        return "scenario"
    if has("tracks", "formation_time"):
        return "layout"
    if not declared and has("trains"):
        nested = isinstance(trains, list) and any(isinstance(train, list) for train in trains)
        return "displib" if nested or has("objective") else "scenario"
    if has("track_sections"):
        raise InputError(f"{origin}: is RailJSON; turn it into a layout with 'railmilp import'")
    if declared:
        raise InputError(
            f"{origin}: is not {expected}: its format is {shown(declared)}"
            + suggestion(declared, (LAYOUT_FORMAT, SCENARIO_FORMAT))
        )
    raise InputError(f"{origin}: is not {expected}: it has none of the keys 'format', 'tracks' and 'trains'")


def layout_from_document(document: Document, sources: tuple[Path, ...] = ()) -> Layout:
    data, faults = document
    if (kind := kind_of(data, faults.origin)) != "layout":
        raise InputError(f"{faults.origin}: is a {kind.replace('displib', 'DISPLIB problem')}, not a layout")
    layout = build_layout(data, faults, _default_name(faults.origin), sources)
    faults.raise_if_any()
    assert layout is not None
    return layout


def problem_from_document(
    document: Document, sources: tuple[Path, ...] = (), neighbours: Neighbours | None = None
) -> Problem:
    data, faults = document
    kind = kind_of(data, faults.origin)
    if kind == "layout":
        raise not_a_problem(faults.origin)
    name = _default_name(faults.origin)
    if kind == "displib":
        return build_displib(data, faults, name, sources)

    fields = _VALIDATOR.read(data, faults) or {}
    layout, traffic = None, None
    if isinstance(infrastructure := fields.get("infrastructure"), Layout):
        layout = infrastructure
    elif isinstance(infrastructure, Mapping):
        layout = build_layout(infrastructure, faults, name, sources, ("infrastructure",))
    elif key_in(data, "infrastructure") is not None:
        layout = _follow(infrastructure, ("infrastructure",), faults, neighbours and neighbours.layout)
        sources += layout.sources if layout else ()
    if isinstance(trains := fields.get("trains"), str):
        options = (layout, fields.get("encoding"), fields.get("sheet"))
        if found := _follow(trains, ("trains",), faults, neighbours and neighbours.timetable, *options):
            traffic, sources = found[0], (*sources, found[1])
    elif key_in(data, "trains") is not None:
        traffic = build_trains(trains, layout, faults)
    faults.raise_if_any()
    assert layout is not None
    assert traffic is not None
    rules = Rules(**fields.get("rules", {}))
    closures = tuple(map(Closure.from_keys, fields.get("closures", ())))
    stations = {train.id: [stop.station for stop in train.stops] for train in traffic.trains}

    def stop_of(item: dict[str, Any], key: str) -> int:
        return stations[item[key]].index(item["station"]) if "station" in item else 0

    connections = tuple(
        Connection(
            item["from"],
            item["to"],
            item["transfer"],
            stop_of(item, "from"),
            stop_of(item, "to"),
            station=item.get("station"),
            cost=item.get("cost"),
        )
        for item in fields.get("connections", ())
    )
    return Scenario(
        fields.get("name", name),
        layout,
        traffic.trains,
        rules,
        traffic.clock_times,
        sources,
        closures,
        connections,
        fields.get("platform_change_cost", Scenario.platform_change_cost),
    )


def reread(scenario: Scenario, traffic: Mapping[str, Any]) -> Scenario:
    """The scenario with these trains, closures and connections, given as a file has them."""
    read = problem_from_data({"infrastructure": scenario.layout, **traffic}, origin_of(scenario))
    assert isinstance(read, Scenario)
    return replace(scenario, trains=read.trains, connections=read.connections)


def not_a_problem(origin: str) -> InputError:
    return InputError(
        f"{origin}: is a layout, which has no trains; name it as 'infrastructure' in a scenario, "
        "or draw scenarios for it with 'railmilp generate'"
    )


def _follow(name: Any, at: Location, faults: Faults, read: Callable[..., Any] | None, *options: Any) -> Any:
    """What `read` makes of a named file, or None if that leads to a fault."""
    try:
        name = to_id(name)
    except ValueError:
        faults.add(at, f"must be given in full or as a file's name, not {shown(name)}")
        return None
    if read is None:
        faults.add(at, f"must be given in full here, not as the name {shown(name)}")
        return None
    try:
        return read(name, *options)
    except FileNotFoundError as error:
        faults.add(at, str(error))
    except InputError as error:
        faults.include(error)
    return None


def _default_name(origin: str) -> str:
    return to_name(Path(origin.removesuffix(".gz")).stem[:200])
