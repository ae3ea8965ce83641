"""From a file's data to a plan or a DISPLIB solution. Whether it keeps the rules is the checker's job."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, get_args

from pydantic_core import core_schema

from ..infra_specs.changes import WhatIf
from ..infra_specs.errors import InputError
from ..infra_specs.limits import MAX_JSON_VALUES
from ..infra_specs.past import Report
from ..infra_specs.scenario import Rules
from ..infra_specs.schemas.keys import RULES, WHAT_IF, value_at
from ..infra_specs.schemas.records import Key, Validator, listing, record, scalar
from ..infra_specs.text.documents import Document
from ..infra_specs.text.faults import key_in, shown
from ..infra_specs.text.values import to_choice, to_id, to_name, to_number, to_time, to_truth
from .plan import (
    AnyPlan,
    Baseline,
    DisplibSolution,
    EngineUse,
    Event,
    Passage,
    Plan,
    Progress,
    Provenance,
    Status,
    StopReason,
    TrainRun,
)

PLAN_FORMAT = "railmilp-plan/1"
# Far beyond any real time or cost, and small enough that no sum or product of them overflows.
_MAX_MAGNITUDE = 1e30


def plan_from_document(document: Document, default_rules: Rules) -> AnyPlan:
    data, faults = document
    is_solution = _is_solution(data, faults.origin)
    values = (_SOLUTION if is_solution else _PLAN).read(data, faults)
    faults.raise_if_any()
    if is_solution:
        return DisplibSolution(values["objective_value"], tuple(Event(**event) for event in values["events"]))
    if "now" not in values and ("reports" in values or values.get("left_out")):
        raise InputError(f"{faults.origin}: has reports or trains that are left out, but no 'now'")
    # The releases that took the quickest routes recorded a provenance, and no rule `running`.
    is_earlier = "timings" in values.get("provenance", {}) and "running" not in values.get("rules", {})
    return Plan(
        status=values["status"],
        objective=values["objective"],
        bound=values.get("bound"),
        rules=replace(default_rules, **values.get("rules", {})),
        trains=tuple(map(_train_run, values["trains"])),
        provenance=_provenance(values["provenance"]) if "provenance" in values else None,
        what_if=WhatIf.from_keys(values.get("what_if", {})),
        max_delay=values.get("max_delay"),
        now=values.get("now"),
        reports=tuple(Report(**keys) for keys in values["reports"]) if "reports" in values else None,
        left_out=tuple(values.get("left_out", ())),
        quickest_routes=values.get("quickest_routes", is_earlier),
    )


def _is_solution(data: Any, origin: str) -> bool:
    refusal = f"{origin}: is neither a plan nor a DISPLIB solution"
    if not isinstance(data, Mapping):
        raise InputError(f"{refusal}: it holds no mapping of keys to values")
    declared = value_at(data, "format")
    if declared is None:
        if key_in(data, "events") or key_in(data, "objective_value"):
            return True
        if key_in(data, "status"):
            return False
        raise InputError(f"{refusal}: it has neither 'format: {PLAN_FORMAT}' nor 'events'")
    name = declared.strip().lower() if isinstance(declared, str) else ""
    if name == PLAN_FORMAT:
        return False
    if name.startswith("railmilp-plan/"):
        raise InputError(
            f"{origin}: has the format {shown(declared)}, but this railmilp reads {PLAN_FORMAT!r}; "
            "a newer format needs a newer railmilp"
        )
    raise InputError(f"{refusal}: its format is {shown(declared)}")


def _train_run(values: dict[str, Any]) -> TrainRun:
    passages = tuple(
        Passage(passage["circuit"], tuple(passage["tracks"]), passage["enter"], passage["leave"])
        for passage in values["passages"]
    )
    return TrainRun(values["id"], values["exit"], values["exit_delay"], passages)


def _provenance(values: dict[str, Any]) -> Provenance:
    incumbents = tuple(
        Progress(point["seconds"], point.get("objective"), point.get("bound"))
        for point in values.pop("incumbents", ())
    )
    fcfs = Baseline(**values.pop("fcfs")) if "fcfs" in values else None
    engines = {name: EngineUse(**use) for name, use in values.pop("engines", {}).items()}
    return Provenance(**values, incumbents=incumbents, fcfs=fcfs, engines=engines)


def _moderate(number: float) -> float:
    if abs(number) > _MAX_MAGNITUDE:
        raise ValueError(f"is too large (the limit is {_MAX_MAGNITUDE:g})")
    return number


def _to_integer(value: object) -> int:
    if type(value) is not int:
        raise ValueError(f"must be a JSON integer, not {shown(value)}")
    _moderate(value)
    return value


def _mapping(required: Mapping[str, Any], optional: Mapping[str, Any]) -> Any:
    """Other programs, and later versions, may add keys."""
    keys = {name: Key(schema, "", name in required) for name, schema in {**required, **optional}.items()}
    schema = record(keys)
    schema["schema"]["extra_behavior"] = "ignore"
    return schema


def _list(item: Any) -> Any:
    return listing(item, MAX_JSON_VALUES)


def _one_of(choices: Any) -> Any:
    return scalar(lambda value: to_choice(value, get_args(choices)))


_ID, _TEXT, _INTEGER = scalar(to_id), scalar(to_name), scalar(_to_integer)
_NUMBER = scalar(lambda value: _moderate(to_number(value)))
_TIME = scalar(lambda value: _moderate(to_time(value)))
_NUMBERS_BY_NAME = core_schema.dict_schema(_ID, _NUMBER)

_PASSAGE = _mapping({"circuit": _ID, "tracks": _list(_ID), "enter": _TIME, "leave": _TIME}, {})
_TRAIN = _mapping({"id": _ID, "exit": _TIME, "exit_delay": _NUMBER, "passages": _list(_PASSAGE)}, {})
_PROVENANCE = _mapping(
    {},
    {
        "solver": _TEXT,
        "strategy": _TEXT,
        "formulation": _TEXT,
        "nodes": _INTEGER,
        "timings": _NUMBERS_BY_NAME,
        "incumbents": _list(_mapping({"seconds": _NUMBER}, {"objective": _NUMBER, "bound": _NUMBER})),
        "fcfs": _mapping({"objective": _NUMBER, "delays": _NUMBERS_BY_NAME}, {}),
        "found_by": _TEXT,
        "proven_by": _TEXT,
        "engines": core_schema.dict_schema(_ID, _mapping({"calls": _INTEGER, "seconds": _NUMBER}, {})),
        "stopped_by": _one_of(StopReason),
    },
)
# `RULES` takes no other keys: a rule that this version does not know is one that it cannot check.
_PLAN = Validator(
    _mapping(
        {"status": _one_of(Status), "objective": _NUMBER, "trains": _list(_TRAIN)},
        {
            "bound": _NUMBER,
            "max_delay": _NUMBER,
            "now": _TIME,
            "reports": _list(_mapping({"train": _ID, "circuit": _ID, "time": _TIME}, {})),
            "left_out": _list(_ID),
            "quickest_routes": scalar(to_truth),
            "rules": RULES,
            "what_if": WHAT_IF,
            "provenance": _PROVENANCE,
        },
    )
)
_EVENT = _mapping(dict.fromkeys(Event._fields, _INTEGER), {})
_SOLUTION = Validator(_mapping({"objective_value": _INTEGER, "events": _list(_EVENT)}, {}))
