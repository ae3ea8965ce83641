"""From the file that a solver wrote elsewhere to a result with a checked plan."""

from dataclasses import replace
from pathlib import Path

from ...compiler.compiled import Compiled
from ...compiler.decode import plan_from_values
from ...compiler.limits import big_m_warning
from ...plans.check import PlanRejected
from ...plans.plan import Plan, Provenance
from ..proof import DEFAULT_GAP, conclude
from ..result import Result
from .solution_files import read_solution
from .solution_files.judge import printing_error


def decode_solution(compiled: Compiled, path: Path) -> Result:
    """Raises PlanRejected if the file's values are not a solution of this model."""
    answer = read_solution(path, compiled.model)
    warnings = [warning] if (warning := big_m_warning(compiled.model)) else []
    if answer.values is None:
        return Result(answer.status, bound=answer.bound, warnings=tuple(warnings))
    try:
        plan = plan_from_values(compiled, answer.values)
    except PlanRejected as rejection:
        raise PlanRejected(f"{path}: {rejection}") from rejection
    cost, bound = plan.objective, None if answer.bound is None else max(answer.bound, 0.0)
    # Rounding in the file may hide a proof that the solver has, but must not make one that it lacks.
    excused = answer.status == "optimal" or (bound or 0.0) > cost
    status, bound, warning = conclude(cost, bound, DEFAULT_GAP, printing_error(cost) * excused)
    warnings += [f"{path}: {warning}"] if warning else []
    if isinstance(plan, Plan):
        plan = replace(
            plan, status=status, bound=bound, provenance=Provenance(formulation=compiled.formulation)
        )
    return Result(status, plan, cost, bound, answer.nodes, warnings=tuple(warnings))
