"""What the engines' elementary steps count as, in units of work: about the seconds that they take.

The rates were measured on one core of a server, and are mostly right to within a factor of three. They
decide only where a run under a work limit ends, and how it shares its work among the engines.
"""

from collections.abc import Mapping
from math import ceil

from ..compiler.graph.schedule import Run

# For each operation of the graph: building it, finding the runs alone, or its windows and rows in a matrix.
PASS_OVER_AN_OPERATION = 2e-5
ENCODING_AN_OPERATION = 5e-5
# Choosing a neighbourhood, and setting it up.
NEIGHBOURHOOD = 1e-3
# For each step of a schedule: retiming it, and looking for its clashes.
_PASS_OVER_A_STEP, _CLASHES_OF_A_STEP = 1e-5, 1e-6
# One step of the path search, compiled and as plain Python.
PATH_STEP, PLAIN_PATH_STEP = 3.5e-8, 3e-6
# A call of a kernel, beyond its steps.
KERNEL_CALL = 5e-5
# One propagation of clause learning.
PROPAGATION = 3e-7
# A MILP solver's call, and for each non-zero of its matrix, the root and each further node.
_SOLVER_CALL, _ROOT, _NODE = 2e-3, 1.5e-5, 1.5e-7
# With its own cuts and heuristics on, a solver takes about so many times as long.
_UNTUNED = 12.0


def pass_over(schedule: Mapping[int, Run]) -> float:
    """Return the work of retiming a schedule, or of another pass over it in Python."""
    return _PASS_OVER_A_STEP * _steps(schedule)


def look_for_clashes(schedule: Mapping[int, Run]) -> float:
    return _CLASHES_OF_A_STEP * _steps(schedule)


def _steps(schedule: Mapping[int, Run]) -> int:
    return 1 + sum([len(run.times) for run in schedule.values()])


def of_solver(nonzeros: int, nodes: int, tuned: bool) -> float:
    """Return the work of a MILP solver that searches so many nodes."""
    return _SOLVER_CALL + (nonzeros + 1) * (_ROOT + _NODE * nodes) * (1.0 if tuned else _UNTUNED)


def nodes_within(work: float, nonzeros: int, tuned: bool) -> int:
    """Return the nodes that use up this much work: at least the root, which has no repeatable limit."""
    root = of_solver(nonzeros, 0, tuned)
    return min(max(1, ceil((work - root) / (of_solver(nonzeros, 1, tuned) - root))), 2**31 - 1)
