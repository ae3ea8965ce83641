"""From the file that a solver wrote elsewhere to a result with a checked plan."""

from dataclasses import replace
from pathlib import Path

from ...compiler.compiled import Compiled
from ...compiler.decode import plan_from_values
from ...compiler.limits import big_m_warning
from ...plans.check import PlanRejected
from ...plans.plan import Plan, Provenance, Status
from ..backends.protocol import closes_gap
from ..result import Result
from .solution_files import read_solution

_GAP = 1e-6
# What six printed digits, the fewest that a solver writes, can be off by.
_PRINTED = 1e-5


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
    cost, bound = plan.objective, answer.bound
    if bound is None and answer.status == "optimal":
        bound = answer.objective
    if bound is not None:
        rounding = _PRINTED * max(1.0, cost)
        if bound > cost + rounding:
            warnings.append(
                f"{path}: its bound {bound:g} is above the cost of its own plan, so it is not believed"
            )
            bound = None
        elif bound > cost or (answer.status == "optimal" and bound >= cost - rounding):
            bound = cost
        else:
            bound = max(bound, 0.0)
    status: Status = "optimal" if closes_gap(cost, bound, _GAP) else "feasible"
    if isinstance(plan, Plan):
        plan = replace(
            plan, status=status, bound=bound, provenance=Provenance(formulation=compiled.formulation)
        )
    return Result(status, plan, cost, bound, answer.nodes, warnings=tuple(warnings))
