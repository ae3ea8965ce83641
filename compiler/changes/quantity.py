"""Linear expressions in what trains do."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import inf
from numbers import Real
from types import NoneType
from typing import Literal, NamedTuple

from ...infra_specs.errors import InputError
from ...infra_specs.problem import Problem, origin_of
from ...infra_specs.scenario import Scenario, Train
from ...infra_specs.text.arguments import require, truth
from ...infra_specs.text.faults import shown, suggestion
from ..matrix.model import NONE

Kind = Literal["entry", "exit", "delay", "arrival", "departure", "uses", "enters", "passes"]


class Meaning(NamedTuple):
    """One thing that a train does. `stop` is an index into its stops."""

    kind: Kind
    train: str
    stop: int = NONE
    circuit: str | None = None
    signal: str | None = None


class OwnColumn(NamedTuple):
    """A column that means only what a user's rows say of it."""

    name: str
    lower: float
    upper: float
    integer: bool


@dataclass(frozen=True, eq=False)
class Quantity:
    """Something that a plan decides, such as a train's delay. The methods of `Compiled` make them.

    Quantities can be added, subtracted, and multiplied or divided by numbers. Each is a `constant` plus its
    `terms`, which have a factor each. Times are the scenario's own, in seconds.
    """

    terms: Mapping[Meaning | OwnColumn, float]
    constant: float = 0.0

    # So that a numpy number on the left leaves the operation to this class.
    __array_ufunc__ = None

    def __add__(self, other: "Quantity | float") -> "Quantity":
        if not isinstance(other, Quantity):
            return Quantity(self.terms, self.constant + _number(other))
        summed = {key: self.terms.get(key, 0.0) + factor for key, factor in other.terms.items()}
        return Quantity({**self.terms, **summed}, self.constant + other.constant)

    def __mul__(self, factor: float) -> "Quantity":
        factor = _number(factor)
        return Quantity({key: factor * own for key, own in self.terms.items()}, factor * self.constant)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Quantity":
        return self * -1.0

    def __sub__(self, other: "Quantity | float") -> "Quantity":
        return -(-self + other)

    def __rsub__(self, other: float) -> "Quantity":
        return -self + other

    def __truediv__(self, divisor: float) -> "Quantity":
        return self * (1.0 / _number(divisor))


def _number(value: object) -> float:
    if not isinstance(value, Real):
        what = "another quantity" if isinstance(value, Quantity) else shown(value)
        raise InputError(f"a quantity is linear: a number is needed here, not {what}")
    return float(value)


def quantity(
    problem: Problem, kind: Kind, train: str, stop: int | str | None = None, place: str | None = None
) -> Quantity:
    """From a user's words, which are checked against the problem."""
    known = train_ids(problem)
    if str(train) not in known:
        raise InputError(f"{origin_of(problem)}: has no train {shown(train)}{suggestion(str(train), known)}")
    meaning = Meaning(kind, str(train))
    if isinstance(problem, Scenario):
        if stop is not None or kind in ("arrival", "departure"):
            meaning = meaning._replace(stop=_stop_index(problem.trains[known.index(str(train))], kind, stop))
        if kind in ("uses", "enters"):
            meaning = meaning._replace(circuit=_circuit(problem, str(place)))
        if kind == "passes":
            meaning = meaning._replace(signal=_signal(problem, str(place)))
    elif kind not in ("entry", "exit"):
        raise InputError(f"{origin_of(problem)}: a DISPLIB train has an entry and an exit, but no {kind!r}")
    return Quantity({meaning: 1.0})


def own_column(name: str, lower: float | None, upper: float | None, integer: bool) -> Quantity:
    """Return a column of the user's own, once the arguments are checked."""
    require(lower, "lower", Real, NoneType)
    require(upper, "upper", Real, NoneType)
    least, most = -inf if lower is None else float(lower), inf if upper is None else float(upper)
    if not (least <= most and least < inf and most > -inf):
        raise InputError(f"the column {shown(name)} has no value from `lower`, {least}, to `upper`, {most}")
    return Quantity({OwnColumn(checked_name(name), least, most, truth(integer, "integer")): 1.0})


def checked_name(name: str) -> str:
    require(name, "name", str)
    if not name.strip():
        raise InputError("`name` is empty")
    return name


def train_ids(problem: Problem) -> list[str]:
    if isinstance(problem, Scenario):
        return [train.id for train in problem.trains]
    return [str(number) for number in range(len(problem.trains))]


def _stop_index(train: Train, kind: Kind, stop: int | str | None) -> int:
    count, stations = len(train.stops), [made.station for made in train.stops]
    if not count:
        raise InputError(f"train {train.id} has no stops")
    if isinstance(stop, str):
        if stop not in stations:
            named = [station for station in stations if station is not None]
            hint = suggestion(stop, named) if named else "; its stops have no names, so give a number from 0"
            raise InputError(f"train {train.id} has no stop at {shown(stop)}{hint}")
        index = stations.index(stop)
    elif stop is None and count == 1:
        index = 0
    elif stop is None or isinstance(stop, bool) or stop not in range(-count, count):
        raise InputError(
            f"train {train.id}: the stop is {stop!r}; name a station, or give a number from 0 to {count - 1}"
        )
    else:
        index = int(stop) % count
    if kind == "arrival" and train.originates and index == 0:
        raise InputError(f"train {train.id} originates at that stop, so it has no arrival there")
    if kind == "departure" and train.terminates and index == count - 1:
        raise InputError(f"train {train.id} terminates at that stop, so it has no departure there")
    return index


def _circuit(scenario: Scenario, place: str) -> str:
    layout = scenario.layout
    if place in layout.platforms:
        return layout.platforms[place].circuit
    if place not in layout.circuits:
        hint = suggestion(place, [*layout.platforms, *layout.circuits])
        raise InputError(f"{origin_of(scenario)}: has no platform or circuit {shown(place)}{hint}")
    return place


def _signal(scenario: Scenario, signal: str) -> str:
    if signal not in scenario.layout.signals:
        hint = suggestion(signal, list(scenario.layout.signals))
        raise InputError(f"{origin_of(scenario)}: has no signal {shown(signal)}{hint}")
    return signal
