"""A schedule as a start for any compiled model, whichever formulation or release made it."""

from dataclasses import replace

import numpy as np
from scipy.sparse import coo_array, vstack

from ...compiler.compiled import Compiled
from ...compiler.graph.operations import Graph
from ...compiler.graph.schedule import Schedule
from ...compiler.matrix.model import NONE, Floats, Model
from ...compiler.matrix.reduction import reduced
from ...compiler.translate import checked_plan
from ...infra_specs.scenario import Scenario
from ...plans.plan import AnyPlan, Plan
from ..backends.protocol import Monitor, Settings
from ..backends.registry import get_backend
from ..backends.supervise import run_backend

# In place of a track, for the step that runs none.
_EXIT = -1


def start_values(
    compiled: Compiled, graph: Graph, schedule: Schedule, seconds: float, monitor: Monitor | None = None
) -> Floats | None:
    """Return a value for every column, which together state the schedule.

    Its routes and times are fixed, and HiGHS fills in what follows from them: orders, delays and ranks.
    Return None if that takes over `seconds`, or if the model's windows were narrowed by a cheaper plan.
    """
    operations = compiled.steps.operation
    if operations is None:
        return values_of_plan(compiled, checked_plan(compiled.problem, graph, schedule), seconds, monitor)
    begins = np.full(len(graph.operations), np.nan)
    for run in schedule.values():
        begins[run.operations] = np.floor(run.times) if graph.whole_numbers else run.times
    begins += graph.clock_origin - compiled.steps.origin
    return _filled(compiled, begins[operations], begins[operations], True, seconds, monitor)


def values_of_plan(
    compiled: Compiled, plan: AnyPlan, seconds: float, monitor: Monitor | None = None
) -> Floats | None:
    """Return `start_values` from a plan's tracks. Where a chain runs one twice, HiGHS picks the time."""
    begins: dict[tuple[int, str | int], list[float]] = {}
    if isinstance(plan, Plan):
        assert isinstance(compiled.problem, Scenario)
        chain_of = {train.id: at for at, chain in enumerate(compiled.problem.chains) for train in chain}
        last_trains = {chain[-1].id for chain in compiled.problem.chains}
        for run in plan.trains:
            if run.id in last_trains:
                begins[chain_of[run.id], _EXIT] = [run.passages[-1].leave]
            for passage in run.passages:
                for track in passage.tracks:
                    begins.setdefault((chain_of[run.id], track), []).append(passage.enter)
    else:
        begins = {(event.train, event.operation): [event.time] for event in plan.events}
    steps = compiled.steps
    first, last = np.full((2, len(steps.ways)), np.nan)
    for step, (train, way) in enumerate(zip(steps.train.tolist(), steps.ways, strict=True)):
        marks = (way,) if isinstance(way, int) else way or (_EXIT,)
        if all((train, mark) in begins for mark in marks):
            first[step], last[step] = min(begins[train, marks[0]]), max(begins[train, marks[0]])
    return _filled(compiled, first - steps.origin, last - steps.origin, False, seconds, monitor)


def _filled(
    compiled: Compiled,
    first: Floats,
    last: Floats,
    is_one_path: bool,
    seconds: float,
    monitor: Monitor | None,
) -> Floats | None:
    """Return a solution in which each step begins between its `first` and `last`, or None.

    Those count as the model's time columns do, and are NaN if the step is not on the train's way. Unless the
    others make `is_one_path` for each train, the solver chooses among them.
    """
    left = reduced(_pinned(compiled, first, last, is_one_path))
    if left is None:
        return None
    values: Floats | None = np.zeros(0)
    if len(left.free):
        settings = Settings(seconds, tuned=True)
        values = run_backend(get_backend("highs"), left.model, settings, monitor=monitor).values
    return None if values is None else left.whole(np.where(left.model.integer, values.round(), values))


def _pinned(compiled: Compiled, first: Floats, last: Floats, is_one_path: bool) -> Model:
    """Return the model with the bounds and rows that hold each step to its `first` and `last`."""
    model, steps = compiled.model, compiled.steps
    lower, upper = model.column_lower.copy(), model.column_upper.copy()
    optional, on_way = steps.chosen != NONE, ~np.isnan(first)
    upper[steps.chosen[optional & ~on_way]] = 0.0
    certain = on_way & (~optional | is_one_path)
    lower[steps.chosen[certain & optional]] = 1.0
    time = steps.time[certain]
    lower[time], upper[time] = (limit[certain].clip(lower[time], upper[time]) for limit in (first, last))

    # Several steps can run the same tracks, so times hold only for the one that is chosen:
    # first - M·(1 - x) ≤ t ≤ last + M·(1 - x).
    open_steps = (on_way & ~certain).nonzero()[0]
    time, chosen = (np.tile(part[open_steps], 2) for part in (steps.time, steps.chosen))
    wanted = np.concatenate([last[open_steps], first[open_steps]])
    sign = np.repeat([1.0, -1.0], len(open_steps))
    big = np.maximum(np.where(np.isfinite(upper[time]), upper[time], model.big_m), wanted)
    rows = np.arange(len(sign))
    entries = (np.concatenate([sign, big]), (np.tile(rows, 2), np.concatenate([time, chosen])))
    pins = coo_array(entries, shape=(len(rows), len(lower)))
    return replace(
        model,
        matrix=vstack([model.matrix, pins], format="csr"),
        row_lower=np.append(model.row_lower, np.full(len(rows), -np.inf)),
        row_upper=np.append(model.row_upper, sign * wanted + big),
        column_lower=lower,
        column_upper=upper,
        rows=model.rows.take(np.append(np.arange(len(model.row_lower)), np.zeros_like(rows))),
    )
