"""The public Python API. Everything else in the package may change between releases."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from math import ceil
from numbers import Integral, Real
from pathlib import Path
from types import NoneType
from typing import TYPE_CHECKING, Any, get_args

from numpy.typing import ArrayLike

from .compiler.changes.quantity import Quantity
from .compiler.changes.ties import tied
from .compiler.compact.cuts import cuts_named
from .compiler.compile import compile_problem
from .compiler.compiled import Compiled
from .compiler.formulated import Formulation
from .compiler.matrix.model import Labels, Model
from .compiler.matrix.row_order import RowPolicy
from .infra_specs import changes as _changes
from .infra_specs.atomic import refuse_overwriting
from .infra_specs.displib import DisplibProblem
from .infra_specs.errors import InputError
from .infra_specs.limits import MAX_DURATION
from .infra_specs.load import load_problem
from .infra_specs.problem import Problem, duration_of, origin_of, with_max_delay, with_rules
from .infra_specs.scenario import (
    AspectRule,
    ClearingRule,
    EntryRule,
    OverlapRule,
    ReleaseRule,
    RunningRule,
    Scenario,
)
from .infra_specs.text.arguments import require, truth
from .plans import report as _report
from .plans.check import PlanRejected, Verdict, require_valid
from .plans.check import check as _check
from .plans.files import read_plan as _read_plan
from .plans.files import write_plan
from .plans.news import remainder, with_standing_news
from .plans.plan import AnyPlan, DisplibSolution, Plan, Progress
from .plans.premises import as_planned
from .simulation.outcome import Dispatch, Simulation
from .solvers.backends.protocol import Answer, Backend, Monitor, Settings
from .solvers.explanation import Explanation, explain_if_infeasible
from .solvers.relaxation import relaxation_bound
from .solvers.request import checked_request
from .solvers.result import Result
from .solvers.solve import solve
from .solvers.tighten import SEARCH_SECONDS, Tightened, tighten_problem

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = [
    "Answer",
    "Backend",
    "Compiled",
    "InputError",
    "Labels",
    "Model",
    "Monitor",
    "PlanRejected",
    "Progress",
    "Quantity",
    "Result",
    "Settings",
    "Simulation",
    "Tightened",
    "check",
    "compile",
    "decode",
    "explain",
    "figure",
    "load",
    "lp_bound",
    "read_model",
    "read_plan",
    "replan",
    "report",
    "simulate",
    "solve",
    "tighten",
    "timetable",
    "with_closure",
    "with_delay",
    "with_train",
    "without_train",
    "write",
]


_PROBLEM, _PLAN, _PATH = (Scenario, DisplibProblem), (Plan, DisplibSolution), (str, os.PathLike)


def load(
    source: str | os.PathLike[str] | Mapping[str, Any],
    *,
    entry: EntryRule | None = None,
    overlaps: OverlapRule | None = None,
    hold_tail: bool | None = None,
    aspects: AspectRule | None = None,
    release: ReleaseRule | None = None,
    running: RunningRule | None = None,
    clearing: ClearingRule | None = None,
) -> Problem:
    """Read a scenario or a DISPLIB problem.

    `source` is a path, a bundled name like "line-3-demo", or a mapping with a file's keys, whose trains may
    be a list or a data frame.

    The other arguments override a scenario's rules, and None keeps the file's. `entry` is "fixed", or "hold"
    to let trains wait outside. `overlaps` is "off", "exclusive" or "shared". `hold_tail` says whether a
    standing train keeps the circuits under its tail. `aspects` is 2, 3 or 4, and `release` is "sectional" or
    "route". `running` is "profile", or "constant" to ignore the trains' rates. `clearing` is "circuit", or
    "route" to let a tail at constant speed clear as the track ahead allows.

    Raises InputError for a faulty file, or for a rule that is given with a DISPLIB problem. What is
    doubtful in a file comes as a Python warning.
    """
    require(source, "source", *_PATH, Mapping)
    require(aspects, "aspects", Integral, NoneType)
    problem = load_problem(source)
    for text in problem.warnings if isinstance(problem, Scenario) else ():
        warnings.warn(text, stacklevel=2)
    return with_rules(
        problem,
        entry=entry,
        overlaps=overlaps,
        hold_tail=None if hold_tail is None else truth(hold_tail, "hold_tail"),
        aspects=None if aspects is None else int(aspects),
        release=release,
        running=running,
        clearing=clearing,
    )


def with_delay(problem: Problem, train: str, delay: float | str) -> Scenario:
    """A copy of `problem` in which `train` has the primary `delay`: seconds, or text such as "5min"."""
    require(problem, "problem", *_PROBLEM)
    return _changes.with_delay(problem, train, delay)


def with_train(problem: Problem, train: Mapping[str, Any]) -> Scenario:
    """A copy of `problem` with one more `train`, which has a file's keys.

    If a train has that id already, the keys replace its own, and None takes one away.
    """
    require(problem, "problem", *_PROBLEM)
    return _with_new_warnings(problem, _changes.with_train(problem, train))


def without_train(problem: Problem, *trains: str) -> Scenario:
    """A copy of `problem` without these `trains` and their connections."""
    require(problem, "problem", *_PROBLEM)
    return _changes.without_train(problem, *trains)


def with_closure(
    problem: Problem,
    *,
    platforms: str | Sequence[str] = (),
    circuits: str | Sequence[str] = (),
    start: float | str | None = None,
    until: float | str | None = None,
) -> Scenario:
    """A copy of `problem` in which the `platforms` and `circuits` are closed from `start` to `until`.

    Times are seconds or text such as "7:45", and None leaves that end open.
    """
    require(problem, "problem", *_PROBLEM)
    return _with_new_warnings(problem, _changes.with_closure(problem, platforms, circuits, start, until))


def _with_new_warnings(old: Problem, new: Scenario) -> Scenario:
    """Return `new`, having warned the caller's caller of what is doubtful only since the change."""
    for text in new.warnings:
        if isinstance(old, Scenario) and text not in old.warnings:
            warnings.warn(text, stacklevel=3)
    return new


def compile(
    problem: Problem,
    *,
    formulation: Formulation = "compact",
    row_order: str | RowPolicy = "block-angular",
    seed: int = 0,
    extra_horizon: float = 0.0,
    max_delay: float | str | None = None,
    cuts: str | Sequence[str] = "auto",
    plan: AnyPlan | None = None,
    now: float | str | None = None,
    **news: Any,
) -> Compiled:
    """Build the whole matrix of `problem`, which comes from `load`.

    `formulation` is "compact" or, for a scenario, "paper". `row_order` is "block-angular", "by-family",
    "by-resource", "random", or your own function from the rows' Labels and the seed to a permutation. `seed`
    goes to the row order, and changes nothing else. `extra_horizon` widens the matrix's horizon, and every
    window with it, by so many seconds: rows of your own that hold trains back may need that.
    `max_delay` is as for `solve`, and makes the matrix far smaller. A Python warning comes before a very
    large one is built. `cuts` is "auto", "all", "none", or some of "knock_on", "no_pass" and "surely_late".

    With `now`, it is the matrix of a replan: `plan` and the `news` (`reports`, `hold`, `cancel`, `slow` and
    `look_ahead`) are as for `replan`. Without, `cancel` and `slow` hold throughout.
    """
    require(problem, "problem", *_PROBLEM)
    require(plan, "plan", *_PLAN, NoneType)
    if now is not None:
        problem = remainder(problem, plan, _seconds(problem, now), **news)
    elif plan is not None or news.keys() & {"reports", "hold", "look_ahead"}:
        raise InputError("`plan`, `reports`, `hold` and `look_ahead` need `now`")
    else:
        problem = with_standing_news(problem, **news)
    require(seed, "seed", Integral)
    require(extra_horizon, "extra_horizon", Real)
    if not callable(row_order):
        require(row_order, "row_order", str)
    if not 0 <= extra_horizon <= MAX_DURATION:
        raise InputError(
            f"`extra_horizon` is {extra_horizon}; it must be from 0 to {MAX_DURATION:,.0f} seconds"
        )
    return compile_problem(
        with_max_delay(problem, max_delay),
        formulation,
        row_order,
        seed,
        extra_horizon=ceil(extra_horizon),
        warn=warnings.warn,
        cuts=cuts_named(cuts),
    )


def tighten(
    problem: Problem,
    *,
    time_limit: float = SEARCH_SECONDS,
    threads: int | None = None,
    seed: int = 0,
    row_order: str = "block-angular",
    start: AnyPlan | None = None,
    max_delay: float | str | None = None,
) -> Tightened:
    """Search `problem` for `time_limit` seconds, and build a compact matrix with all that was proved.

    It has the same optimum as that of `compile`, and is far smaller. `threads`, `seed`, `start` and
    `max_delay` are as for `solve`, and `row_order` is one of the names that `compile` takes.

    Raises InputError if no plan is found.
    """
    require(problem, "problem", *_PROBLEM)
    require(row_order, "row_order", str)
    require(start, "start", *_PLAN, NoneType)
    request = checked_request(time_limit=time_limit, threads=threads, seed=seed)
    return tighten_problem(with_max_delay(problem, max_delay), start, request, row_order, seed)


def lp_bound(compiled: Compiled, *, solver: str | None = None, time_limit: float = 30.0) -> float | None:
    """The optimum of the LP relaxation of `compiled`, by `solver`: a measure of the matrix's strength.

    It is infinite if the relaxation has no solution, and None if `time_limit` seconds do not suffice.
    """
    require(compiled, "compiled", Compiled)
    return relaxation_bound(tied(compiled).model, checked_request(solver=solver, time_limit=time_limit))


def explain(
    problem: Problem, *, max_delay: float | str | None = None, time_limit: float = 30.0
) -> Explanation:
    """Why `problem` is infeasible, under `max_delay` if that is given. Print the answer.

    It names the `trains`, `closures` and `connections` that cannot go together, narrowed down for up to
    `time_limit` seconds. Raises InputError if the problem is not proven to be infeasible in half that time.
    """
    require(problem, "problem", *_PROBLEM)
    require(time_limit, "time_limit", Real)
    return explain_if_infeasible(with_max_delay(problem, max_delay), time_limit)


def replan(
    problem: Problem,
    plan: AnyPlan | None,
    now: float | str,
    *,
    reports: str | os.PathLike[str] | Iterable[Any] | None = None,
    hold: Mapping[str, float | str | None] | None = None,
    cancel: str | Sequence[str] | None = None,
    slow: Mapping[str, float | str | None] | None = None,
    look_ahead: float | str | None = None,
    notice: float | str | None = None,
    min_gain: float = 0.0,
    **options: Any,
) -> Result:
    """The cheapest plan for `problem` that keeps all that has happened by `now`: seconds, or as "7:45".

    `problem` is the scenario as it is known then. The new plan is whole, with its past. It has the rules of
    `plan`, and records all that either was told. `options` are those of `solve`, but for `start`.

    The past is what `plan` did, unless there are `reports`: a file, a data frame, or a list of (train,
    circuit, time) or of mappings with those keys. Then `plan` keeps the earlier reports, and may be None.

    `hold` says by running train until when it cannot go on, as "7:14" or "10min". `cancel` drops trains that
    have not entered. `slow` has speed limits by circuit, in km/h. "off" lifts a hold or a limit.

    Only the trains that are inside, or ready within `look_ahead`, are planned. What `plan` does within
    `notice` keeps its route and order. So does all else, unless a change saves more than `min_gain`.
    """
    from .solvers.replan import replan as plan_again

    require(problem, "problem", *_PROBLEM)
    require(plan, "plan", *_PLAN, NoneType)
    require(options.get("time_limit", 0), "time_limit", Real)
    if "start" in options:
        raise InputError("`replan` takes no `start`: it starts from `plan`")
    news = {"reports": reports, "hold": hold, "cancel": cancel, "slow": slow, "look_ahead": look_ahead}
    return plan_again(
        problem, plan, _seconds(problem, now), notice=notice, min_gain=min_gain, **news, **options
    )


def simulate(
    problem: Problem,
    plan: AnyPlan | None = None,
    folder: str | os.PathLike[str] | None = None,
    *,
    dispatch: Dispatch | None = None,
    noise: float | str = 0,
    seed: int = 0,
    every: float | str = 60,
    look_ahead: float | str = "15min",
    work_limit: float = 1.0,
) -> Simulation:
    """Run the scenario `problem` in the simulator SUMO, and leave a project for sumo-gui in `folder`, if any.

    `dispatch` says who decides: "plan" (the default with a `plan`), "replan" (the default without) or
    "signals" (SUMO's own). `noise` is the mean of a random delay to each entry and dwell, drawn from `seed`.
    "replan" calls `replan` `every` so many seconds, with that `look_ahead` and `work_limit`.

    Raises InputError if SUMO is missing or fails, and PlanRejected if `plan` fails its check.
    """
    from .simulation.dispatch import Planner
    from .simulation.journeys import Noise
    from .simulation.simulate import simulate as run

    require(problem, "problem", *_PROBLEM)
    require(plan, "plan", *_PLAN, NoneType)
    require(folder, "folder", *_PATH, NoneType)
    require(work_limit, "work_limit", Real)
    checked_request(work_limit=work_limit, seed=seed)
    if not isinstance(problem, Scenario):
        raise InputError(f"{origin_of(problem)}: a DISPLIB problem has no track, and cannot be simulated")
    if dispatch not in (None, *get_args(Dispatch)):
        raise InputError(f"`dispatch` is {dispatch!r}; it must be 'plan', 'replan' or 'signals'")
    if plan is not None:
        require_valid(problem, plan)
        assert isinstance(plan, Plan)
        problem = as_planned(problem, plan)
    return run(
        problem,
        plan,
        None if folder is None else Path(folder),
        dispatch or ("replan" if plan is None else "plan"),
        Noise(duration_of(noise, "the noise"), int(seed)),
        Planner(
            solve,
            replan,
            duration_of(every, "the time between replans", least=1),
            duration_of(look_ahead, "the look-ahead"),
            work_limit,
        ),
    )


def decode(
    compiled: Compiled, values: ArrayLike | str | os.PathLike[str], *, bound: float | None = None
) -> Result:
    """Turn a solution of `compiled`, found with any solver, into a checked plan.

    `values` has a number for each column, or is the path of a solver's solution file, a .npy file or a plain
    list of numbers. Numbers alone prove nothing: for "optimal", give the solver's `bound` too.

    Raises PlanRejected if the values do not solve the model.
    """
    from .solvers.offline.decode import decode_solution, decode_vector

    require(compiled, "compiled", Compiled)
    require(bound, "bound", Real, NoneType)
    if values is None:
        raise InputError("`values` is None: the solver has found no solution")
    if isinstance(values, str | os.PathLike):
        return decode_solution(compiled, Path(values), bound)
    return decode_vector(compiled, values, bound, "`values`")


def check(
    problem: Problem, plan: AnyPlan, *, previous: Plan | None = None, now: float | str | None = None
) -> Verdict:
    """Check `plan` against `problem`, under the rules that the plan says it was made under.

    The verdict has `ok`, the `violations` in words, and the `objective` as recomputed from the plan's times.
    With the `previous` plan and the time `now`, it also checks that the past is kept. A broken rule raises
    nothing; a plan for the other kind of problem raises InputError.
    """
    require(problem, "problem", *_PROBLEM)
    require(plan, "plan", *_PLAN)
    require(previous, "previous", *_PLAN, NoneType)
    return _check(problem, plan, previous=previous, now=None if now is None else _seconds(problem, now))


def timetable(problem: Problem, plan: AnyPlan) -> list[dict[str, str | float | None]]:
    """A record for each stop in `plan`, a plan for the scenario `problem`, ready for `pandas.DataFrame`."""
    require(problem, "problem", *_PROBLEM)
    require(plan, "plan", *_PLAN)
    return _report.stop_records(problem, plan)


def figure(
    problem: Problem,
    plan: AnyPlan,
    diagram: _report.Diagram = "blocking",
    *,
    train: str | None = None,
    station: str | None = None,
    window: _report.Window | None = None,
    clock: bool | None = None,
) -> "Figure":
    """Draw `plan`, a plan for `problem`, as a matplotlib figure.

    `diagram` is "blocking", "train-graph", "platforms", "occupation", "schematic", "speed", "delays" or
    "progress".
    `train` is the one to follow, and `station` the one whose platforms are charted. `window` is the start and
    end of the time to show. `clock` chooses H:MM:SS or seconds, and None follows the scenario.
    """
    from .plans.report.figure import image_bytes

    drawn = _report.figure_of(problem, plan, diagram, **_view(problem, plan, train, station, window, clock))
    # Without this, a notebook shows a figure only once pyplot has been used.
    vars(drawn)["_repr_png_"] = partial(image_bytes, drawn, ".png")
    return drawn


def report(
    problem: Problem,
    plan: AnyPlan,
    path: str | os.PathLike[str],
    *,
    diagram: _report.Diagram | None = None,
    stops: bool = False,
    train: str | None = None,
    station: str | None = None,
    window: _report.Window | None = None,
    clock: bool | None = None,
) -> None:
    """Write a report on `plan`, a plan for `problem`, to `path`.

    The suffix chooses the page (.html), one `diagram` (.svg, .png), the passages (.csv), or the stops (.xlsx,
    or .csv with `stops`). `train`, `station`, `window` and `clock` are as for `figure`.
    """
    require(path, "path", *_PATH)
    view = _view(problem, plan, train, station, window, clock)
    _report.write_report(problem, plan, Path(path), diagram=diagram, stops=truth(stops, "stops"), **view)


def read_plan(path: str | os.PathLike[str]) -> AnyPlan:
    """Read the plan or DISPLIB solution at `path`, without checking it."""
    require(path, "path", *_PATH)
    return _read_plan(Path(path))


def read_model(path: str | os.PathLike[str]) -> Compiled:
    """Read back the model that `write` or `railmilp compile` put at `path`, beside its companion file."""
    from .compiler.formats.companion import read_with_companion

    require(path, "path", *_PATH)
    return read_with_companion(Path(path))


def write(what: Compiled | AnyPlan, path: str | os.PathLike[str]) -> None:
    """Write `what`, a plan or a compiled model, to `path`. A failed write leaves an earlier file whole.

    A plan is written as JSON. A model gets the format that the suffix names (.mps, .lp, either with .gz, .mat
    or .npz), and its companion file beside it.
    """
    require(what, "what", Compiled, *_PLAN)
    require(path, "path", *_PATH)
    if isinstance(what, Compiled):
        from .compiler.formats.companion import write_compiled

        refuse_overwriting(Path(path), what.problem.sources)
        write_compiled(what, Path(path))
    else:
        write_plan(what, Path(path))


def _view(
    problem: Problem, plan: AnyPlan, train: object, station: object, window: object, clock: object
) -> dict[str, Any]:
    require(problem, "problem", *_PROBLEM)
    require(plan, "plan", *_PLAN)
    require(train, "train", str, NoneType)
    require(station, "station", str, NoneType)
    if window is not None and not (isinstance(window, tuple | list) and len(window) == 2):
        raise InputError(f"`window` is {window!r}; it must be a pair of times, either of which may be None")
    clock = None if clock is None else truth(clock, "clock")
    return {"train": train, "station": station, "window": window, "clock": clock}


def _seconds(problem: Problem, now: float | str) -> float:
    if not isinstance(problem, Scenario):
        raise InputError(f"{origin_of(problem)}: a DISPLIB problem cannot be planned again")
    try:
        return _changes.time_in(problem, now)
    except ValueError as error:
        raise InputError(f"`now` {error}") from None
