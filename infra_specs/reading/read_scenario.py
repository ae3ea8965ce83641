"""From a scenario's data to a Scenario, with the layout and the timetable that it names."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import InputError
from ..layout import Layout
from ..problem import origin_of
from ..scenario import Conventions, Rules, Scenario
from ..schemas.keys import SCENARIO
from ..schemas.records import Validator
from ..text.faults import Faults, Location, key_in, shown
from ..text.objects import Frame
from ..text.values import to_id
from .doubts import doubts_of
from .filling import pair_rates
from .items import drop_unread
from .read_closures import build_closures
from .read_connections import build_connections
from .read_layout import build_layout
from .read_trains import Timetable, build_trains
from .settle_times import Slot, settle_durations

_VALIDATOR = Validator(SCENARIO, bounded=False)


class TableOptions(NamedTuple):
    layout: Layout | None
    stated: Conventions
    encoding: str | None
    sheet: str | None
    columns: Mapping[str, str]


class Neighbours(NamedTuple):
    """Readers of the layout and the table that a scenario names. FileNotFoundError says there is none."""

    layout: Callable[[str], Layout]
    timetable: Callable[[str, TableOptions], tuple[Timetable, Path]]
    frame: Callable[[Frame, TableOptions], Timetable]


def build_scenario(
    data: Any, faults: Faults, name: str, sources: tuple[Path, ...], neighbours: Neighbours | None
) -> Scenario:
    fields = _VALIDATOR.read(data, faults) or {}
    drop_unread(fields)
    # Messages name a scenario by its first source, so one that is no file has none.
    layout, timetable, is_file = None, None, bool(sources)
    if isinstance(infrastructure := fields.get("infrastructure"), Mapping):
        layout = build_layout(infrastructure, faults, name, sources, ("infrastructure",))
    elif isinstance(infrastructure, Layout):
        layout = infrastructure
    elif key_in(data, "infrastructure") is not None:
        layout = _follow(infrastructure, ("infrastructure",), faults, neighbours and neighbours.layout)
        sources += layout.sources if layout else ()
    stated = _conventions(fields, faults)
    columns = {title: ours for title, ours in fields.get("columns", {}).items() if ours is not None}
    options = TableOptions(layout, stated, fields.get("encoding"), fields.get("sheet"), columns)
    if isinstance(trains := fields.get("trains"), str):
        if found := _follow(trains, ("trains",), faults, neighbours and neighbours.timetable, options):
            timetable, sources = found[0], (*sources, found[1])
    elif isinstance(trains, Frame) and neighbours is not None:
        try:
            timetable = neighbours.frame(trains, options)
        except InputError as error:
            faults.include(error)
    elif key_in(data, "trains") is not None:
        timetable = build_trains(trains, layout, stated, faults)
    if layout is None or timetable is None or not timetable.trains:
        faults.raise_if_any()
    assert layout is not None
    assert timetable is not None

    stated = replace(stated, first_day=timetable.first_day, utc_offset=timetable.utc_offset)
    scenario = Scenario(
        fields.get("name", name),
        layout,
        timetable.trains,
        clock_times=timetable.clock_times,
        sources=sources if is_file else (),
        platform_change_cost=fields.get("platform_change_cost", Scenario.platform_change_cost),
        conventions=stated,
    )
    closures = build_closures(fields.get("closures"), scenario, faults)
    connections = build_connections(fields.get("connections"), scenario, faults)
    faults.raise_if_any()
    rules = Rules(**fields.get("rules", {}))
    scenario = replace(scenario, rules=rules, closures=closures, connections=connections)
    return replace(scenario, warnings=(*timetable.warnings, *faults.warnings, *doubts_of(scenario)))


def with_trains(scenario: Scenario, trains: list[Any], connections: list[Any]) -> Scenario:
    """With these in place of its own, given and checked as a file's are."""
    faults = Faults(origin_of(scenario), {"trains": trains, "connections": connections})
    timetable = build_trains(trains, scenario.layout, scenario.conventions, faults)
    faults.raise_if_any()
    changed = replace(scenario, trains=timetable.trains)
    links = build_connections(connections, changed, faults)
    faults.raise_if_any()
    outdated = doubts_of(scenario) if scenario.warnings else ()
    kept = [warning for warning in scenario.warnings if warning not in outdated]
    warnings = (*kept, *faults.warnings, *doubts_of(changed))
    return replace(changed, connections=links, warnings=warnings)


def _conventions(fields: dict[str, Any], faults: Faults) -> Conventions:
    stated = Conventions(
        **{key: fields[key] for key in ("times", "durations", "day_begins") if key in fields}
    )
    if "dwell" in fields:
        settle_durations([Slot((), fields, "dwell")], stated, faults)
    types = {
        name: {key: value for key, value in (keys or {}).items() if value is not None}
        for name, keys in fields.get("types", {}).items()
    }
    for name, keys in types.items():
        pair_rates(keys, ("types", name), faults)
    if faults.within(("types",)):
        # Each train of a faulty type would only repeat this.
        faults.raise_if_any()
    running = fields.get("rules", {}).get("running") or stated.running
    return replace(stated, dwell=fields.get("dwell", stated.dwell), types=types, running=running)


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
