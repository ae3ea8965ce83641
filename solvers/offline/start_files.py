"""Writes a solution as the file from which a solver starts. It gives every column."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from ...compiler.matrix.model import Floats, Model
from ...compiler.matrix.names import column_names
from ...infra_specs.atomic import write_text
from ...infra_specs.errors import InputError
from ...infra_specs.text.faults import suggestion

# Each column's name and value. The functions below yield the lines of one solver's file for them.
_Pairs = list[tuple[str, str]]


def _gurobi(pairs: _Pairs, objective: float) -> Iterator[str]:
    yield f"# Objective value = {objective!r}"
    yield from map(" ".join, pairs)


def _scip(pairs: _Pairs, objective: float) -> Iterator[str]:
    yield f"objective value: {objective!r}"
    yield from map(" ".join, pairs)


def _highs(pairs: _Pairs, objective: float) -> Iterator[str]:
    yield from ("Model status", "Unknown", "", "# Primal solution values", "Feasible")
    yield from (f"Objective {objective!r}", f"# Columns {len(pairs)}")
    yield from map(" ".join, pairs)


def _cbc(pairs: _Pairs, objective: float) -> Iterator[str]:
    yield f"Stopped on iterations - objective value {objective!r}"
    yield from (f"{index} {name} {value} 0" for index, (name, value) in enumerate(pairs))


def _cplex(pairs: _Pairs, objective: float) -> Iterator[str]:
    from html import escape

    yield from ('<?xml version="1.0" encoding="UTF-8"?>', '<CPLEXSolution version="1.2">')
    yield from (f' <header problemName="start" objectiveValue="{objective!r}"/>', " <variables>")
    yield from (f'  <variable name="{escape(name)}" value="{value}"/>' for name, value in pairs)
    yield from (" </variables>", "</CPLEXSolution>")


def _xpress(pairs: _Pairs, objective: float) -> Iterator[str]:
    yield "NAME start"
    yield from (f" C {name} {value}" for name, value in pairs)
    yield "ENDATA"


class _Format(NamedTuple):
    suffix: str
    lines: Callable[[_Pairs, float], Iterator[str]]


_FORMATS = {
    "highs": _Format(".sol", _highs),
    "scip": _Format(".sol", _scip),
    "cbc": _Format(".txt", _cbc),
    "gurobi": _Format(".mst", _gurobi),
    "cplex": _Format(".mst", _cplex),
    "xpress": _Format(".slx", _xpress),
}
START_FORMATS = tuple(_FORMATS)


def start_suffix(format: str) -> str:
    """Return the suffix, with its dot. Gurobi, CPLEX and SCIP tell the kind of a file by it."""
    return _format(format).suffix


def write_start(model: Model, values: Floats, format: str, path: Path) -> None:
    """Write the values as a start file in one of the `START_FORMATS`."""
    texts = [repr(value).removesuffix(".0") for value in (values + 0.0).tolist()]
    pairs = list(zip(column_names(model), texts, strict=True))
    objective = model.objective_sign * float(model.cost @ values) + model.objective_offset
    write_text(path, "\n".join(_format(format).lines(pairs, objective + 0.0)) + "\n")


def write_values(model: Model, values: Floats, path: Path) -> None:
    """Write a `name value` line for each column, under a comment with the objective."""
    write_start(model, values, "gurobi", path)


def _format(name: str) -> _Format:
    key = name.strip().lower()
    if key not in _FORMATS:
        raise InputError(f"there is no start format {name!r}{suggestion(key, START_FORMATS)}")
    return _FORMATS[key]
