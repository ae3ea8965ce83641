"""From plain data to a layout or a problem. Numbers may be given as numbers or as text."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

from ..errors import InputError
from ..layout import Layout
from ..problem import Problem
from ..schemas.keys import LAYOUT_FORMAT, SCENARIO_FORMAT, declared_format, value_at
from ..text.documents import Document
from ..text.faults import Faults, key_in, shown, suggestion
from ..text.values import to_name
from .read_displib import build_displib
from .read_layout import build_layout
from .read_scenario import Neighbours, build_scenario

IS_TS2 = "is a ts2 simulation; turn it into a layout and a scenario with 'railmilp import --scenario'"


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
    if has("trackitems"):
        raise InputError(f"{origin}: {IS_TS2}")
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
    return build_scenario(data, faults, name, sources, neighbours)


def not_a_problem(origin: str) -> InputError:
    return InputError(
        f"{origin}: is a layout, which has no trains; name it as 'infrastructure' in a scenario, "
        "or draw scenarios for it with 'railmilp generate'"
    )


def _default_name(origin: str) -> str:
    return to_name(Path(origin.removesuffix(".gz")).stem[:200])
