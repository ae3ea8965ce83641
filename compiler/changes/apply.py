"""What `Compiled.with_rows` and `Compiled.with_costs` do."""

from collections.abc import Sequence
from dataclasses import replace
from math import inf, isfinite
from typing import Any, TypeAlias

import numpy as np

from ...infra_specs.clock import parse_clock
from ...infra_specs.errors import InputError
from ...infra_specs.text.arguments import truth
from ...infra_specs.text.faults import shown
from ..formulated import Formulated
from ..matrix.builder import Tag
from ..matrix.model import NONE, Floats, Model
from .definitions import Definitions
from .extension import Extension, Linear, in_family
from .quantity import Quantity, checked_name
from .tidy import as_matrix, as_vector, own_family, tidied
from .ties import NOT_CHANGEABLE, Changing, original_model, tied

# For all rows or for each: seconds, or a time such as "17:05".
Limit: TypeAlias = float | str | Sequence[float | str] | np.ndarray[Any, Any]


def with_rows(
    compiled: Changing, matrix: Any, lower: Limit | None, upper: Limit | None, name: str | None
) -> Changing:
    family = own_family(None if name is None else checked_name(name))
    if lower is None and upper is None:
        raise InputError("with_rows needs `lower`, `upper` or both")
    extension, least_width = _extension_of(compiled)
    model = extension.model
    given = [matrix] if isinstance(matrix, Quantity) else matrix
    if isinstance(given, list | tuple) and all(isinstance(row, Quantity) for row in given):
        definitions = Definitions(compiled, extension)
        rows = [_finite(definitions.linear(row)) for row in given]
    else:
        table = as_matrix(matrix, "`matrix`, unless it is a Quantity or a list of them,")
        _require_width("`matrix`", table.shape[1], least_width, model)
        columns, values = (np.split(part, table.indptr[1:-1]) for part in (table.indices, table.data))
        rows = [
            dict(zip(at.tolist(), row.tolist(), strict=True)) for at, row in zip(columns, values, strict=True)
        ]
        rows = rows[: table.shape[0]]
    lowers, uppers = _limits(lower, len(rows), "`lower`", -inf), _limits(upper, len(rows), "`upper`", inf)
    for row in np.flatnonzero(lowers > uppers)[:1]:
        raise InputError(f"row {row}: `lower` is {lowers[row]:.10g}, above `upper`, {uppers[row]:.10g}")
    first = int(in_family(model.rows, family).sum())
    for number, (terms, least, most) in enumerate(zip(rows, lowers, uppers, strict=True), first):
        extension.row(family, Tag(step=number), terms, least, most)
    return tied(replace(compiled, model=extension.build()))


def with_costs(compiled: Changing, costs: Any, add: bool) -> Changing:
    extension, least_width = _extension_of(compiled)
    if isinstance(costs, Quantity):
        terms = dict(_finite(Definitions(compiled, extension).linear(costs)))
        # As a column, a constant reaches every solver and file format, and so they all state one cost.
        if constant := terms.pop(NONE):
            terms[extension.column("constant", Tag(), 1.0, 1.0)] = constant
    else:
        table = as_matrix(costs, "`costs`, unless it is a Quantity,")
        size = table.shape[0] * table.shape[1]
        _require_width("`costs`", size, least_width, extension.model)
        terms = dict(enumerate(as_vector(table, size, "`costs`").tolist()))
    model = extension.build()
    cost = model.cost.copy() if truth(add, "add") else np.zeros(len(model.cost))
    cost[list(terms)] += list(terms.values())
    return tied(replace(compiled, model=replace(model, cost=cost)))


def _extension_of(compiled: Formulated) -> tuple[Extension, int]:
    """And how many of the model's columns are the formulation's."""
    original = original_model(compiled)
    if original is None or compiled.steps.end is None:
        raise InputError(NOT_CHANGEABLE)
    return Extension(tidied(compiled.model, original)), len(original.cost)


def _require_width(what: str, width: int, least: int, model: Model) -> None:
    """The columns that earlier changes have added may be left off."""
    if not least <= width <= len(model.cost):
        raise InputError(f"{what} is for {width:,} columns, but the model has {len(model.cost):,}")


def _finite(terms: Linear) -> Linear:
    if not all(map(isfinite, terms.values())):
        raise InputError("a quantity has a factor or a constant that is infinite or no number")
    return terms


def _limits(given: Any, count: int, what: str, missing: float) -> Floats:
    def number(limit: Any) -> Any:
        if not isinstance(limit, str):
            return missing if limit is None else limit
        try:
            return parse_clock(limit)
        except ValueError as error:
            raise InputError(f"{what}: {shown(limit)} {error}, and give seconds as a number") from None

    if isinstance(given, Quantity):
        raise InputError(f"{what} must be a number; to compare two quantities, limit their difference")
    several = np.ndim(given) > 0
    return as_vector(
        [number(limit) for limit in (given if several else [given] * count)], count, what, -missing
    )
