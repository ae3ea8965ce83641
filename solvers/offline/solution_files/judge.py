"""Holds what a file states against the model."""

from collections import Counter
from dataclasses import replace

import numpy as np

from ....compiler.formats.sides import one_sided
from ....compiler.matrix.model import Floats, Model
from ....compiler.matrix.names import column_names, row_names
from ....compiler.matrix.residuals import Fault, cost_floor, first_fault, row_tolerances
from ....infra_specs.text.faults import shown
from ....plans.check import PlanRejected
from ...backends.protocol import Answer, finite_bound
from ...proof import DEFAULT_GAP, conclude
from .stated import Stated, Unreadable

_ANOTHER = "is another model's solution"
# How far a solver may move its values after it has worked out their cost: relatively, and absolutely for an
# integer and a continuous column. Solvers' default tolerances are of these sizes.
_RELATIVE_DOUBT, _INTEGER_DOUBT, _CONTINUOUS_DOUBT = 1e-6, 1e-5, 1e-7
# Some files print the objective to eight decimals.
_OBJECTIVE_DOUBT = 1e-8


def judge(stated: Stated, model: Model, ends_in_mid_line: bool) -> Answer:
    """Return as much of what a file states as the model bears out.

    Raise PlanRejected if it is no solution of this model, and Unreadable if it seems damaged or cut off.
    """
    names = column_names(model)
    objective, bound = (
        None if figure is None else (figure - model.objective_offset) * model.objective_sign
        for figure in (stated.objective, stated.bound)
    )
    stated = replace(stated, objective=objective, bound=bound)
    try:
        return _judge(stated, model, names)
    except PlanRejected as error:
        # An editor may drop the last line end, so that alone is no fault.
        if ends_in_mid_line and not stated.sealed:
            raise Unreadable(f"seems cut off: it ends in the middle of a line, and {error}") from error
        raise


def _judge(stated: Stated, model: Model, names: list[str]) -> Answer:
    _require_same_columns(stated, model, names)
    if stated.values is None:
        return _without_solution(stated, model)
    values = _in_model_order(stated, stated.values, model, names)
    if fault := first_fault(model, values, stated.digits):
        if stated.claim in ("infeasible", "infeasible or unbounded"):
            return _without_solution(stated, model)
        hint = "; is it cut off, or another model's?" if stated.sparse and not stated.sealed else ""
        raise PlanRejected(_described(fault, model, names, hint))
    objective = _objective(stated, model, values)
    model = one_sided(model)  # The rows as the solver got them.
    if stated.activities is not None and len(stated.activities) == model.matrix.shape[0] + 1:
        # Not GLPK's own word, but HiGHS's in its style: one row is the objective.
        rows = list(stated.activities)
        rows.remove(min(rows, key=lambda activity: abs(activity - objective)))
        stated = replace(stated, activities=rows, claim=None)
    _require_same_rows(stated, model, values)
    bound = stated.bound
    if stated.claim == "optimal" or (stated.claim == "linear optimum" and not model.integer.any()):
        bound = objective
    elif bound is not None and bound > objective + printing_error(objective):
        raise PlanRejected(f"states the bound {bound:.10g}, above its own objective {objective:.10g}")
    bound = finite_bound(bound)
    status, bound, _ = conclude(objective, None if bound is None else min(bound, objective), DEFAULT_GAP)
    return Answer(status, values, objective, bound, stated.nodes)


def printing_error(cost: float) -> float:
    """Return what six printed digits, the fewest that a solver writes, can be off by."""
    return 1e-5 * max(1.0, abs(cost))


def _without_solution(stated: Stated, model: Model) -> Answer:
    """Return the answer for a file with no point: `infeasible` if it proves that, else `no_plan`."""
    bounded = cost_floor(model) > -np.inf
    if stated.claim == "infeasible" or (stated.claim == "infeasible or unbounded" and bounded):
        return Answer("infeasible", nodes=stated.nodes)
    return Answer("no_plan", bound=finite_bound(stated.bound), nodes=stated.nodes)


def _require_same_columns(stated: Stated, model: Model, names: list[str]) -> None:
    """Raise unless the file's columns, by their names or their count, are the model's."""
    known = set(names)
    strangers = [name for name in stated.names or () if name not in known]
    if (
        strangers
        and stated.sparse
        and not stated.sealed
        and set(strangers) <= set(row_names(one_sided(model)))
    ):
        raise Unreadable("is cut off: it lists rows, and ends before the columns")
    if strangers:
        raise PlanRejected(f"{_ANOTHER}: this one has no column {shown(strangers[0])}{_more(len(strangers))}")
    for name, times in Counter(stated.names or ()).most_common(1):
        if times > 1:
            raise Unreadable(f"gives {name} {times} times")
    count = len(stated.values) if stated.names is None and stated.values is not None else stated.column_count
    if count not in (None, len(names)):
        raise PlanRejected(f"{_ANOTHER}: it has {count:,} columns, and this one {len(names):,}")


def _in_model_order(stated: Stated, listed: list[float], model: Model, names: list[str]) -> Floats:
    """Return a value for every column. Only a sparse file may leave any out, and those are 0."""
    if any(not abs(value) < 1e20 for value in listed):
        raise Unreadable("holds an infinite value")
    if stated.names is None:
        return np.array(listed)
    given = dict(zip(stated.names, listed, strict=True))
    lacking = [column for column, name in enumerate(names) if name not in given]
    if lacking and not stated.sparse:
        missing = f"{names[lacking[0]]}{_more(len(lacking))}"
        if given and lacking == np.flatnonzero(~model.integer).tolist():
            raise Unreadable("has only the integer columns, as a start file does; write the solution instead")
        if not stated.sealed and lacking[0] == len(given):
            raise Unreadable(f"is cut off, or a smaller model's solution: it ends before {missing}")
        raise PlanRejected(f"{_ANOTHER}: it has no value for {missing}")
    return np.array([given.get(name, 0.0) for name in names])


def _objective(stated: Stated, model: Model, values: Floats) -> float:
    """Return the file's own objective, which may have more digits than its values, if they bear it out."""
    cost = float(model.cost @ values)
    if stated.objective is None:
        return cost
    half_a_digit = 5.0 * 10.0**-stated.digits
    doubt = (half_a_digit + _RELATIVE_DOUBT) * np.abs(values)
    doubt += np.where(model.integer, _INTEGER_DOUBT, _CONTINUOUS_DOUBT)
    if not abs(stated.objective - cost) <= np.abs(model.cost) @ doubt + _OBJECTIVE_DOUBT:
        raise PlanRejected(
            f"states the objective {stated.objective:.10g}, but its values cost {cost:.10g} in this model: "
            f"it {_ANOTHER}, or incomplete"
        )
    return stated.objective


def _require_same_rows(stated: Stated, model: Model, values: Floats) -> None:
    """Raise if the file has figures for the rows, and they are not this model's.

    An optimum under stricter rules may solve this model too, without being its optimum. The figures are
    compared sorted, since another row order is still the same model.
    """
    ours, theirs = model.matrix @ values, stated.activities
    if stated.row_slacks is not None:
        ours = np.where(np.isfinite(model.row_upper), model.row_upper, model.row_lower) - ours
        theirs = stated.row_slacks
    if theirs is None or not ours.size:
        return
    if len(theirs) != len(ours):
        raise PlanRejected(f"{_ANOTHER}: it has {len(theirs):,} rows, and this one {len(ours):,}")
    allowed = 2 * row_tolerances(model, values, stated.digits).max()
    if not np.abs(np.sort(theirs) - np.sort(ours)).max() <= allowed:
        raise PlanRejected(f"{_ANOTHER}: the figures that it gives for the rows are not this one's")


def _described(fault: Fault, model: Model, names: list[str], hint: str) -> str:
    """Return the words for the first way in which the values break the model."""
    at, more = fault.at, _more(fault.total)
    if fault.kind == "fractional":
        return (
            f"holds a fractional point: {names[at]} = {fault.value:.6g}{more} should be whole. "
            "A solver that stops before it has a solution may write the LP relaxation"
        )
    if fault.kind == "bound":
        what, lower, upper = f"the bounds of {names[at]}", model.column_lower[at], model.column_upper[at]
    else:
        what, lower, upper = f"the row {row_names(model)[at]}", model.row_lower[at], model.row_upper[at]
    side = f"below {lower:.10g}" if fault.value < lower else f"above {upper:.10g}"
    return f"does not solve this model: it breaks {what}{more}, where {fault.value:.10g} is {side}{hint}"


def _more(total: int) -> str:
    return f" (and {total - 1:,} more)" if total > 1 else ""
