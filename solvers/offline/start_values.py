"""A schedule as a start for any compiled model, whichever formulation or release made it."""

from dataclasses import replace

import numpy as np
from scipy.sparse import coo_array, vstack

from ...compiler.compiled import Compiled
from ...compiler.graph.operations import Graph
from ...compiler.graph.schedule import Schedule
from ...compiler.matrix.model import NONE, Floats, Model
from ...compiler.translate import checked_plan
from ...plans.plan import Plan
from ..backends.protocol import Monitor, Settings
from ..backends.registry import get_backend
from ..backends.supervise import run_backend


def start_values(
    compiled: Compiled, graph: Graph, schedule: Schedule, seconds: float, monitor: Monitor | None = None
) -> Floats | None:
    """Pin the routes and times, and let HiGHS fill in what follows from them: orders, delays and ranks.

    None if that takes too long, or if the model's windows were narrowed by a cheaper plan.
    """
    pinned = _pinned(compiled, _step_times(compiled, graph, schedule))
    values = run_backend(get_backend("highs"), pinned, Settings(seconds, tuned=True), monitor=monitor).values
    return None if values is None else np.where(pinned.integer, values.round(), values)


def _step_times(compiled: Compiled, graph: Graph, schedule: Schedule) -> Floats:
    """When the schedule begins each of the model's steps; NaN for one that is not on its way."""
    plan = checked_plan(compiled.problem, graph, schedule)
    begins: dict[tuple[int, str | int], float]
    if isinstance(plan, Plan):
        begins = {
            (train, track): passage.enter
            for train, run in enumerate(plan.trains)
            for passage in run.passages
            for track in passage.tracks
        }
    else:
        begins = {(event.train, event.operation): event.time for event in plan.events}
    steps = compiled.steps
    times = np.full(len(steps.ways), np.nan)
    for step, (train, way) in enumerate(zip(steps.train.tolist(), steps.ways, strict=True)):
        marks = (way,) if isinstance(way, int) else way
        if all((train, mark) in begins for mark in marks):
            times[step] = begins[train, marks[0]] - steps.origin
    return times


def _pinned(compiled: Compiled, times: Floats) -> Model:
    model, steps = compiled.model, compiled.steps
    lower, upper = model.column_lower.copy(), model.column_upper.copy()
    optional, on_way = steps.chosen != NONE, ~np.isnan(times)
    upper[steps.chosen[optional & ~on_way]] = 0.0
    certain = steps.time[on_way & ~optional]
    lower[certain] = upper[certain] = times[on_way & ~optional].clip(lower[certain], upper[certain])

    # Several steps can run the same tracks, so a time holds only for the one that is chosen:
    # |t - time| ≤ M·(1 - x).
    open_steps = (on_way & optional).nonzero()[0]
    time, chosen, wanted = (np.tile(part[open_steps], 2) for part in (steps.time, steps.chosen, times))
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
    )
