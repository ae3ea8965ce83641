"""The compact matrix, with what a search has proved. It keeps the plans as cheap as the best known."""

from collections.abc import Sequence
from dataclasses import replace

from ..infra_specs.problem import Problem
from .compact import CompactModel
from .compact.cuts import Cuts
from .compiled import Compiled, as_original
from .formed_trains import with_formed_trains
from .graph.floors import Floor, budgets, telling
from .graph.like_tracks import with_tracks_assigned
from .graph.operations import Graph
from .graph.schedule import Schedule, schedule_cost
from .graph.windows import horizon, train_windows
from .matrix.model import Floats
from .matrix.row_order import order_rows

# From so many hand-overs, which is some 200 MB of MPS, the file is kept as small as can be.
_LEAN_FROM = 500_000
# From so many rows, which is some 100 MB, their names would be half of the file.
_TERSE_FROM = 400_000


def compile_tightened(
    problem: Problem,
    graph: Graph,
    best: Schedule,
    floors: Sequence[Floor],
    row_order: str,
    seed: int,
    cuts: Cuts = None,
) -> tuple[Compiled, Floats]:
    """The model, and `best` in its columns. `best` must be retimed, and the `floors` must cover all trains.

    Each train's budget narrows its windows. That drops routes, settles orders and shrinks every M.
    """
    deadline = horizon(graph, best)
    most = budgets(floors, schedule_cost(graph, best))
    windows = {train: train_windows(graph, train, deadline, most[train]) for train in best}
    windows, best = with_tracks_assigned(graph, windows, best)
    compact = CompactModel(graph, windows, floors=list(telling(floors)), lean_from=_LEAN_FROM, cuts=cuts)
    start = compact.values(best)
    assert start is not None, "a plan keeps to the budgets that come from its own cost"
    steps = compact.steps()
    model = order_rows(with_formed_trains(compact.model, steps, problem, graph), row_order, seed)
    model = replace(model, terse=len(model.row_lower) >= _TERSE_FROM)
    compiled = Compiled(problem, model, steps, "compact", row_order, seed)
    return as_original(compiled), start
