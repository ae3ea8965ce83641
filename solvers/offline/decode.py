"""From what a solver found elsewhere to a result with a checked plan."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...compiler.changes.tidy import tidied
from ...compiler.changes.ties import original_model, tied
from ...compiler.compiled import Compiled
from ...compiler.decode import plan_from_values
from ...compiler.limits import big_m_warning
from ...compiler.translate import graph_of
from ...infra_specs.text.documents import read_bytes
from ...plans.check import PlanRejected
from ...plans.plan import Plan, Provenance
from ..backends.protocol import Answer, finite_bound
from ..proof import DEFAULT_GAP, EXACT, conclude
from ..result import Result, for_user
from .changed_plans import caveats, conclude_changed, settle
from .solution_files import read_solution
from .solution_files.judge import judge, printing_error
from .solution_files.stated import Stated
from .vectors import checked_vector, vector_in

# As many as a float32 has, or MATLAB's `save -ascii` writes. Times are worked out afresh anyway.
_DIGITS = 7


def decode_solution(compiled: Compiled, path: Path, bound: float | None = None) -> Result:
    """Raises PlanRejected if the file's values are not a solution of this model."""
    # A pipe can be read only once, and that is left to the reader of solvers' files.
    vector = vector_in(read_bytes(path), path) if os.path.isfile(path) else None  # noqa: PTH113 (Path's can raise)
    if vector is not None:
        return decode_vector(compiled, vector, bound, str(path))
    compiled = tied(compiled)
    answer = read_solution(path, compiled.model)
    return _result(compiled, answer if bound is None else replace(answer, bound=bound), str(path))


def decode_vector(compiled: Compiled, vector: Any, bound: float | None, source: str) -> Result:
    """`bound` is the solver's, which a vector does not carry. `source` is what messages call it."""
    written = tied(compiled)
    values = checked_vector(vector, (compiled.model.matrix.shape[1], len(written.model.cost)), source)
    model = written.model
    if len(values) < len(model.cost):
        original = original_model(compiled)
        assert original is not None
        model = tidied(compiled.model, original)
    try:
        judge(Stated(values.tolist(), digits=_DIGITS), model, ends_in_mid_line=False)
    except PlanRejected as rejection:
        raise PlanRejected(f"{source}: {rejection}") from rejection
    return _result(written, Answer("feasible", values, bound=finite_bound(bound)), source)


def _result(compiled: Compiled, answer: Answer, source: str) -> Result:
    try:
        result = (_of_changed if compiled.changed else _of_original)(compiled, answer)
    except PlanRejected as rejection:
        raise PlanRejected(f"{source}: {rejection}") from rejection
    plan = result.plan
    if isinstance(plan, Plan):
        plan = replace(plan, provenance=Provenance(formulation=compiled.formulation))
    warnings = [big_m_warning(compiled.model), *(f"{source}: {warning}" for warning in result.warnings)]
    result = replace(result, plan=plan, nodes=answer.nodes, warnings=tuple(filter(None, warnings)))
    may_lose_nothing = compiled.problem.max_delay is not None and not compiled.changed
    return for_user(result, compiled.problem, graph_of(compiled.problem) if may_lose_nothing else None)


def _of_original(compiled: Compiled, answer: Answer) -> Result:
    if answer.values is None:
        return Result(answer.status, bound=answer.bound)
    plan = plan_from_values(compiled, answer.values)
    cost, bound = plan.objective, None if answer.bound is None else max(answer.bound, 0.0)
    status, bound, warning = conclude(cost, bound, DEFAULT_GAP, EXACT.at_least(_excuse(answer, cost)))
    if isinstance(plan, Plan):
        plan = replace(plan, status=status, bound=bound)
    return Result(status, plan, cost, bound, warnings=(warning,) if warning else ())


def _of_changed(compiled: Compiled, answer: Answer) -> Result:
    graph = graph_of(compiled.problem)
    if answer.values is None:
        return Result(
            answer.status, bound=answer.bound, warnings=(*caveats(compiled, graph, answer.status, None),)
        )
    plan, cost, _ = settle(compiled, graph, answer.values)
    status, bound, warning = conclude_changed(
        compiled.model, cost, answer.bound, DEFAULT_GAP, _excuse(answer, cost)
    )
    warnings = (*filter(None, [warning]), *caveats(compiled, graph, status, cost))
    return Result(status, plan, cost, bound, warnings=warnings)


def _excuse(answer: Answer, cost: float) -> float:
    """Rounding in a file may hide a proof that the solver has, but must not make one that it lacks."""
    excused = answer.status == "optimal" or (answer.bound is not None and answer.bound > cost)
    return printing_error(cost) * excused
