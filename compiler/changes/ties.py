"""Closes the slack that a matrix leaves, wherever a user's change could hide in it.

A formulation only bounds a delay from below, and lets a train idle before its exit. That is harmless while
nothing gains from a later time. But under a row `delay ≥ 100` the solver would raise the column and leave the
train on time. So each such column that a change pushes upwards is tied to what the train really does.
"""

from dataclasses import replace
from math import inf
from typing import TypeVar

import numpy as np

from ...infra_specs.errors import InputError
from ...infra_specs.scenario import Scenario
from ..formulate import formulate
from ..formulated import Formulated, digest_of
from ..matrix.builder import Tag
from ..matrix.model import NONE, Flags, Labels, Model
from .definitions import DEFINING, at_most_greatest
from .extension import Extension, Linear, combined, in_family
from .moments import Moments
from .tidy import are_own, places_in, tidied

# The family of the rows that are added here. Their `step` is the column that they tie.
TIE = "ties"
NOT_CHANGEABLE = "this model was read from a file; compile its problem again to change it"
# A change returns the class that it was given, which for users is `Compiled`.
Changing = TypeVar("Changing", bound=Formulated)


def tied(compiled: Changing) -> Changing:
    """The model as it is solved, written and decoded: its own rows and columns, then those of the ties."""
    original = original_model(compiled) if compiled.changed else None
    if original is None:
        return compiled
    if compiled.steps.end is None:
        raise InputError(NOT_CHANGEABLE)
    model = tidied(compiled.model, original)
    pushed = pushed_up(model, original)[: len(original.cost)]
    extension, kept = Extension(model), places_in(model, original) >= 0
    columns = np.flatnonzero(pushed & (original.cost > 0) & ~original.integer)
    entries = original.matrix[:, columns].tocoo()
    for at, column in enumerate(columns.tolist()):
        rows = entries.row[entries.col == at]
        if not kept[rows].all():
            continue  # The user has rewritten its rows, and so has given it a meaning of their own.
        terms = _lower_bounds(original, rows.tolist(), column)
        pushed[[other for term in terms for other in term if other != NONE]] = True
        if not _is_tied(model.rows, column):
            at_most_greatest(extension, TIE, _tag(model, column), column, terms)
    if isinstance(compiled.problem, Scenario):
        _forbid_idling(compiled, extension, pushed)
        return replace(compiled, model=extension.build())
    # DISPLIB's times are whole. Those that nothing pushes come out so by themselves.
    model = extension.build()
    integer, times = model.integer.copy(), compiled.steps.time
    integer[times] |= pushed_up(model, original, definitions=True)[times]
    return replace(compiled, model=replace(model, integer=integer))


def original_model(compiled: Formulated) -> Model | None:
    """The matrix before it was changed. None if it was changed before it was stored, and so is tied."""
    original = compiled.original
    if original is not None and (original.model is None or digest_of(original.model) == original.digest):
        return original.model
    return formulate(compiled.problem, compiled.formulation).model


def pushed_up(model: Model, original: Model, definitions: bool = False) -> Flags:
    """The columns for which the changes make a greater value necessary or cheaper.

    The rows that define quantities count only on request: they restrict no plan.
    """
    own = are_own(model.rows) | (places_in(original, model) < 0)
    rows = np.flatnonzero(own if definitions else own & ~in_family(model.rows, DEFINING, TIE))
    entries = model.matrix[rows].tocoo()
    limit = np.where(entries.data > 0, model.row_lower[rows][entries.row], model.row_upper[rows][entries.row])
    pushed = model.cost < 0
    pushed[entries.col[np.isfinite(limit)]] = True
    width = len(original.cost)
    pushed[:width] |= model.column_lower[:width] > original.column_lower
    pushed[:width] |= model.integer[:width] & ~original.integer
    return pushed


def _lower_bounds(original: Model, rows: list[int], column: int) -> list[Linear]:
    """What the formulation's rows keep a column above."""
    bounds = []
    for row in rows:
        entries = original.matrix[[row]]
        terms = dict(zip(entries.indices.tolist(), entries.data.tolist(), strict=True))
        factor = terms.pop(column)
        side = float(original.row_lower[row] if factor > 0 else original.row_upper[row])
        if abs(side) < inf:
            bounds.append(combined((1.0 / factor, {NONE: side}), (-1.0 / factor, terms)))
    return bounds


def _forbid_idling(compiled: Formulated, extension: Extension, pushed: Flags) -> None:
    steps, model = compiled.steps, extension.model
    moments = Moments(compiled)
    for chain in np.unique(steps.train[pushed[steps.end]]).tolist():
        for visit in moments.visits(chain):
            if visit.idle != NONE and pushed[visit.idle] and not _is_tied(model.rows, visit.idle):
                idling = {visit.idle: 1.0, visit.leave.column: -1.0, NONE: -visit.leave.offset}
                most = max(0.0, extension.range_of(idling)[1])
                unless = combined((1.0, {NONE: 1.0}), (-1.0, {visit.chosen: 1.0}))
                row = combined((1.0, idling), (-most, unless))
                extension.row(TIE, _tag(model, visit.idle), row, upper=0.0)


def _tag(model: Model, column: int) -> Tag:
    return Tag(int(model.columns.train[column]), step=column)


def _is_tied(rows: Labels, column: int) -> bool:
    return bool((in_family(rows, TIE) & (rows.step == column)).any())
