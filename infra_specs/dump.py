"""From layouts and problems back to plain data, which reads back as exactly the same."""

import re
from collections.abc import Callable
from math import inf, isfinite
from typing import Any, TypeAlias

from .clock import exact_clock, looks_wrapped
from .displib import DisplibOperation, DisplibProblem
from .layout import Layout, Signal
from .problem import Problem
from .scenario import Closure, Connection, Pass, Rules, Scenario, Stop, Train
from .schemas.keys import LAYOUT_FORMAT, SCENARIO_FORMAT

TimeSpelling: TypeAlias = Callable[[float], str | float]
# Any other key is written only where it is used: a study folder knows its scenarios by this data's digest.
_ALWAYS_STATED = ("entry", "hold_tail", "overlaps")


def layout_to_data(layout: Layout) -> dict[str, Any]:
    data: dict[str, Any] = {
        "format": LAYOUT_FORMAT,
        "name": layout.name,
        "formation_time": _number(layout.formation_time),
        "release_time": _number(layout.release_time),
        "overlap_time": _number(layout.overlap_time),
        "tracks": [
            {
                "id": track.id,
                "from": track.from_node,
                "to": track.to_node,
                "length": _number(track.length),
                "speed": _number(track.speed),
                **({} if track.speed_back is None else {"speed_back": _number(track.speed_back)}),
                "circuit": track.circuit,
            }
            for track in layout.tracks.values()
        ],
        "switches": [
            {"node": switch.node, "moves": [list(move) for move in switch.moves]}
            for switch in layout.switches.values()
        ],
        "signals": list(map(_signal, layout.signals.values())),
        "boundaries": [dict(vars(boundary)) for boundary in layout.boundaries.values()],
        "platforms": [_given(vars(platform)) for platform in layout.platforms.values()],
    }
    if layout.positions:
        data["positions"] = {node: [_number(x), _number(y)] for node, (x, y) in layout.positions.items()}
    return data


def problem_to_data(problem: Problem) -> dict[str, Any]:
    if isinstance(problem, DisplibProblem):
        return {
            "name": problem.name,
            "trains": [[_operation(operation) for operation in train] for train in problem.trains],
            "objective": [{"type": "op_delay", **cost._asdict()} for cost in problem.objective],
        }
    data: dict[str, Any] = {
        "format": SCENARIO_FORMAT,
        "name": problem.name,
        "infrastructure": layout_to_data(problem.layout),
        "rules": {
            name: value
            for name, value in vars(problem.rules).items()
            if name in _ALWAYS_STATED or value != getattr(Rules, name)
        },
        "trains": [train_to_data(train, _spelling(problem, train.entry_time)) for train in problem.trains],
    }
    if problem.closures:
        data["closures"] = [closure_to_data(closure, _spelling(problem)) for closure in problem.closures]
    if problem.connections:
        data["connections"] = list(map(connection_to_data, problem.connections))
    if problem.platform_change_cost != Scenario.platform_change_cost:
        data["platform_change_cost"] = _number(problem.platform_change_cost)
    return data


def _spelling(scenario: Scenario, entry_time: float = -inf) -> TimeSpelling:
    def spell(seconds: float) -> str | float:
        as_clock = scenario.clock_times and not looks_wrapped(seconds, entry_time)
        return exact_clock(seconds) if as_clock else _number(seconds)

    return spell


def closure_to_data(closure: Closure, time: TimeSpelling = float) -> dict[str, Any]:
    lists = {"circuits": list(closure.circuits), "platforms": list(closure.platforms)}
    ends = {"from": closure.start, "until": closure.end}
    return {key: names for key, names in lists.items() if names} | {
        key: time(end) for key, end in ends.items() if isfinite(end)
    }


def connection_to_data(link: Connection) -> dict[str, Any]:
    data = {"from": link.feeder, "to": link.taker, "transfer": _number(link.transfer)}
    return data | _given({"station": link.station, "cost": link.cost})


def _signal(signal: Signal) -> dict[str, Any]:
    routes = None if signal.routes is None else list(map(list, signal.routes))
    return _given(vars(signal) | {"routes": routes})


def _given(fields: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in fields.items() if value is not None}


def _number(value: float) -> int | float:
    return int(value) if float(value).is_integer() else float(value)


def train_to_data(train: Train, time: TimeSpelling) -> dict[str, Any]:
    data: dict[str, Any] = {"id": train.id, "speed": _number(train.speed), "length": _number(train.length)}
    data |= _given({"acceleration": train.acceleration, "braking": train.braking})
    data["weight"] = _number(train.weight)
    if train.formed_from is not None:
        data["formed_from"] = train.formed_from
    elif train.originates:
        data["originates"] = True
    else:
        data |= {"entry": train.entry} if train.start is None else {"start": train.start._asdict()}
    data |= {"terminates": True} if train.terminates else {"exit": train.exit}
    if train.formed_from is None:
        data["entry_time"] = time(train.entry_time)
    if train.entry_time_derived:
        data["entry_time_derived"] = True
    if train.delay:
        data["delay"] = _number(train.delay)
    if listed := train.stops_and_passes():
        data["stops"] = [_stop(stop, time) for stop in listed]
    if train.exit_time is not None:
        data["exit_time"] = time(train.exit_time)
    return data


def _stop(stop: Stop | Pass, time: TimeSpelling) -> dict[str, Any]:
    if isinstance(stop, Pass):
        return {"station": stop.station, "pass": time(stop.time)}
    item: dict[str, Any] = {"platforms": list(stop.platforms), "dwell": _number(stop.dwell)}
    if stop.earliest_departure is not None:
        item["earliest_departure"] = time(stop.earliest_departure)
    if stop.arrival is not None:
        item["arrival"] = time(stop.arrival)
    return item | _given(
        {"station": stop.station, "planned": stop.planned, "dwell_derived": stop.dwell_derived or None}
    )


def without_derived_marks(data: dict[str, Any]) -> dict[str, Any]:
    """Return a scenario's data as if all that was filled in had been typed, which is how studies know it."""
    trains = [dict(train) for train in data["trains"]]
    for train in trains:
        train.pop("entry_time_derived", None)
        if "stops" in train:
            train["stops"] = [_given(stop | {"dwell_derived": None}) for stop in train["stops"]]
    return data | {"trains": trains}


def _operation(operation: DisplibOperation) -> dict[str, Any]:
    data: dict[str, Any] = {"successors": list(operation.successors)}
    for key in ("min_duration", "start_lb", "start_ub"):
        if (value := getattr(operation, key)) != DisplibOperation._field_defaults[key]:
            data[key] = value
    if operation.resources:
        data["resources"] = [
            {"resource": name, "release_time": release} if release else {"resource": name}
            for name, release in operation.resources
        ]
    return data


def to_yaml(data: dict[str, Any]) -> str:
    """A line for each track, signal or train. Text that any YAML reader might take for more is quoted."""
    import yaml

    def node_of(value: Any, inline: bool) -> yaml.Node:
        if isinstance(value, dict):
            pairs = [
                (node_of(key, True), node_of(item, inline or _is_leaf(item))) for key, item in value.items()
            ]
            return yaml.MappingNode("tag:yaml.org,2002:map", pairs, flow_style=inline)
        if isinstance(value, list | tuple):
            return yaml.SequenceNode(
                "tag:yaml.org,2002:seq", [node_of(item, True) for item in value], flow_style=inline
            )
        if isinstance(value, str):
            plain = re.fullmatch(r"[^\W\d][\w./ -]*", value) and value not in ("y", "Y", "n", "N")
            return yaml.ScalarNode("tag:yaml.org,2002:str", value, style=None if plain else '"')
        return yaml.representer.SafeRepresenter().represent_data(value)

    return str(yaml.serialize(node_of(data, False), Dumper=yaml.SafeDumper, allow_unicode=True, width=2**30))


def _is_leaf(value: Any) -> bool:
    return isinstance(value, list | tuple) and not any(
        isinstance(item, dict | list | tuple) for item in value
    )
