"""From a DISPLIB problem's data to a DisplibProblem.

Plain loops do the checking: a file has up to 50,000 operations, and they build each in the same pass.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..displib import DelayCost, DisplibOperation, DisplibProblem
from ..limits import MAX_DISPLIB_INTEGER, MAX_OPERATIONS, MAX_TRAINS
from ..text.faults import Faults, Location, fold_key, shown
from ..text.values import to_id, to_name, to_number

_PROBLEM_KEYS = dict.fromkeys(("trains", "objective", "name")).keys()
_OPERATION_KEYS = dict.fromkeys(DisplibOperation._fields).keys()
_RESOURCE_KEYS = dict.fromkeys(("resource", "release_time")).keys()
_COST_KEYS = dict.fromkeys(("type", *DelayCost._fields)).keys()
_EARLIEST = -MAX_DISPLIB_INTEGER


def build_displib(
    data: Mapping[str, Any], faults: Faults, default_name: str, sources: tuple[Path, ...] = ()
) -> DisplibProblem:
    reader = _Reader(faults)
    data = reader.mapping(data, (), _PROBLEM_KEYS) or {}
    listed = reader.listing(data, (), "trains", required=True)
    if data.get("trains") == []:
        faults.add(("trains",), "must not be empty")
    elif len(listed) > MAX_TRAINS:
        faults.add(("trains",), f"has {len(listed):,} trains (the limit is {MAX_TRAINS:,})")
        faults.raise_if_any()
    elif (count := sum(len(train) for train in listed if isinstance(train, list))) > MAX_OPERATIONS:
        faults.add(("trains",), f"has {count:,} operations (the limit is {MAX_OPERATIONS:,})")
        faults.raise_if_any()
    trains = tuple(reader.train(train, ("trains", index)) for index, train in enumerate(listed))
    components = enumerate(reader.listing(data, (), "objective", required=True))
    objective = tuple(reader.cost(item, ("objective", index), trains) for index, item in components)
    try:
        name = to_name(data.get("name", default_name))
    except ValueError as error:
        faults.add(("name",), str(error))
    faults.raise_if_any()
    return DisplibProblem(name, trains, objective, sources)


class _Reader:
    """Each method reports what is wrong, and returns a stand-in so that reading can go on."""

    def __init__(self, faults: Faults) -> None:
        self._faults = faults
        self._resources: dict[str, str] = {}

    def train(self, data: Any, at: Location) -> tuple[DisplibOperation, ...]:
        if not isinstance(data, list | tuple) or not data:
            self._faults.add(at, "must be a list of one operation or more")
            return ()
        before = self._faults.count
        operations = tuple(
            [self._operation(item, (*at, index), index, len(data)) for index, item in enumerate(data)]
        )
        if self._faults.count == before:
            reached = {successor for operation in operations for successor in operation.successors}
            for index, operation in enumerate(operations):
                if index > 0 and index not in reached:
                    self._faults.add(
                        (*at, index), "follows no operation, but a train has one entry: its first"
                    )
                if index < len(data) - 1 and not operation.successors:
                    self._faults.add((*at, index), "has no successors, but a train has one exit: its last")
        return operations

    def _operation(self, data: Any, at: Location, index: int, count: int) -> DisplibOperation:
        if (data := self.mapping(data, at, _OPERATION_KEYS)) is None:
            return DisplibOperation(())
        successors: dict[int, None] = {}
        for position, typed in enumerate(self.listing(data, at, "successors", required=True)):
            successor = typed if type(typed) is int else self._whole(typed, (*at, "successors", position))
            if successor is None:
                continue
            if not index < successor < count:
                cause = (
                    f"the train's operations are 0 to {count - 1}"
                    if not 0 <= successor < count
                    else "operations must be in topological order, each before its successors"
                )
                self._faults.add((*at, "successors", position), f"{shown(successor)} cannot follow: {cause}")
            successors[successor] = None
        return DisplibOperation(
            tuple(successors),
            self._integer(data, at, "min_duration"),
            self._integer(data, at, "start_lb", _EARLIEST),
            None if data.get("start_ub") is None else self._integer(data, at, "start_ub", _EARLIEST),
            self._claims(data, at),
        )

    def _claims(self, operation: Mapping[str, Any], at: Location) -> tuple[tuple[str, int], ...]:
        releases: dict[str, int] = {}
        for index, item in enumerate(self.listing(operation, at, "resources")):
            location = (*at, "resources", index)
            if (item := self.mapping(item, location, _RESOURCE_KEYS)) is None:
                continue
            typed = item.get("resource")
            # Each name is checked once, and shared by all who use it.
            name = self._resources.get(typed) if type(typed) is str else None
            if name is None:
                try:
                    name = to_id(typed)
                    self._resources[name] = name
                except ValueError as error:
                    self._faults.add((*location, "resource"), str(error))
                    continue
            release = self._integer(item, location, "release_time")
            if release >= releases.get(name, 0):
                releases[name] = release
        return tuple(releases.items())

    def cost(self, data: Any, at: Location, trains: tuple[tuple[DisplibOperation, ...], ...]) -> DelayCost:
        if (data := self.mapping(data, at, _COST_KEYS)) is None:
            return DelayCost(0, 0)
        before = self._faults.count
        for key in ("type", "train", "operation"):
            if data.get(key) is None:
                self._faults.add(at, f"{key!r} is missing")
        if data.get("type") not in (None, "op_delay"):
            self._faults.add((*at, "type"), f"must be 'op_delay', not {shown(data['type'])}")
        train, operation = self._integer(data, at, "train"), self._integer(data, at, "operation")
        if self._faults.count == before and trains:
            if train >= len(trains):
                self._faults.add((*at, "train"), f"unknown train {train}; they are 0 to {len(trains) - 1}")
            elif operation >= len(trains[train]) > 0:
                known = f"train {train} has 0 to {len(trains[train]) - 1}"
                self._faults.add((*at, "operation"), f"unknown operation {operation}; {known}")
        threshold = self._integer(data, at, "threshold", _EARLIEST)
        coeff, increment = self._integer(data, at, "coeff"), self._integer(data, at, "increment")
        return DelayCost(train, operation, threshold, coeff, increment)

    def mapping(self, data: Any, at: Location, keys: Any) -> Mapping[str, Any] | None:
        if type(data) is dict and data.keys() <= keys:
            return data
        if not isinstance(data, Mapping):
            self._faults.add(at, f"must be a mapping with the keys {', '.join(keys)}; not {shown(data)}")
            return None
        tidied = {}
        for typed, value in data.items():
            if (key := fold_key(typed)) not in keys:
                self._faults.unknown((*at, str(typed)), "key", str(typed), keys)
            elif key in tidied:
                self._faults.add((*at, str(typed)), f"the key {key!r} is repeated")
            else:
                tidied[key] = value
        return tidied

    def listing(self, data: Mapping[str, Any], at: Location, key: str, required: bool = False) -> Any:
        value = data.get(key)
        if isinstance(value, list | tuple):
            return value
        if value is not None:
            self._faults.add((*at, key), f"must be a list, not {shown(value)}")
        elif required:
            self._faults.add(at, f"{key!r} is missing")
        return ()

    def _integer(self, data: Mapping[str, Any], at: Location, key: str, least: int = 0) -> int:
        value = data.get(key)
        if value is None or (type(value) is not int and (value := self._whole(value, (*at, key))) is None):
            return 0
        if least <= value <= MAX_DISPLIB_INTEGER:
            return value
        bound = f"at least {least:,}" if value < least else f"at most {MAX_DISPLIB_INTEGER:,}"
        self._faults.add((*at, key), f"must be {bound}, not {shown(value)}")
        return 0

    def _whole(self, value: Any, at: Location) -> int | None:
        try:
            if (number := to_number(value)).is_integer():
                return int(number)
        except ValueError:
            pass
        self._faults.add(at, f"must be a whole number, not {shown(value)}")
        return None
