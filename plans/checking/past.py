"""Whether a plan keeps what had happened under the plan before it."""

from collections.abc import Iterator
from math import inf, isfinite

from ...infra_specs.scenario import Scenario, Train
from ..plan import Plan, TrainRun
from .reservations import Reservation, reservations
from .route import route_faults
from .running import stop_faults
from .steps import steps_of
from .times import TOLERANCE, differ, moment


def past_faults(scenario: Scenario, plan: Plan, previous: Plan, now: float) -> Iterator[str]:
    """A train that is missing from `plan`, or is on no route there, is left to the plan's own check."""
    if plan.rules != previous.rules:
        changed = (name for name, value in vars(plan.rules).items() if value != getattr(previous.rules, name))
        yield f"the plan is made under other rules than the previous one: {', '.join(changed)}"
        return
    if plan.reports is not None:
        # Its past is what its reports say, and the previous plan was only a start.
        if plan.now is not None and differ(plan.now, now):
            yield f"the plan has the reports up to {moment(scenario, plan.now)}, not {moment(scenario, now)}"
        return
    new, old = ({run.id: run for run in reversed(each.trains)} for each in (plan, previous))
    for train in scenario.trains:
        if train.id not in new or _flaw(scenario, train, new[train.id]):
            continue
        before = old.get(train.id)
        if before is not None and (flaw := _flaw(scenario, train, before)):
            if _had_begun(scenario, train, before, now):
                yield f"train {train.id} has a past that is no route for it now: it {flaw}"
                continue
            before = None
        for faults in (_route_and_holds, _times):
            if fault := next(faults(scenario, train, new[train.id], before, now), None):
                yield f"train {train.id} {fault}"


def _flaw(scenario: Scenario, train: Train, run: TrainRun) -> str | None:
    layout = scenario.layout
    if not all(map(isfinite, _moments(run))):
        return "has a time that is not a finite number"
    faults = route_faults(layout, train, run) or stop_faults(layout, train, steps_of(scenario, train, run))
    return next(iter(faults), None)


def _had_begun(scenario: Scenario, train: Train, run: TrainRun, now: float) -> bool:
    notice = scenario.layout.formation_time if train.formed_from is None else 0.0
    return train.start is not None or any(time - notice < now - TOLERANCE for time in _moments(run))


def _moments(run: TrainRun) -> list[float]:
    return [passage.enter for passage in run.passages] + [passage.leave for passage in run.passages[-1:]]


def _times(
    scenario: Scenario, train: Train, run: TrainRun, old: TrainRun | None, now: float
) -> Iterator[str]:
    was = [] if old is None else _moments(old)
    for index, time in enumerate(_moments(run)):
        verb = "enters" if index < len(run.passages) else "leaves"
        circuit = run.passages[min(index, len(run.passages) - 1)].circuit
        before = was[index] if index < len(was) else inf
        if before < now - TOLERANCE:
            if differ(time, before):
                yield (
                    f"changes the past: it {verb} circuit {circuit} at {moment(scenario, time)}, "
                    f"but did so at {moment(scenario, before)}"
                )
        elif time < min(now, before) - TOLERANCE:
            yield f"{verb} circuit {circuit} at {moment(scenario, time)}, {_too_soon(scenario, now)}"


def _route_and_holds(
    scenario: Scenario, train: Train, run: TrainRun, old: TrainRun | None, now: float
) -> Iterator[str]:
    was = {} if old is None else _holds(scenario, train, old)
    for (index, overlap), hold in _holds(scenario, train, run).items():
        if hold.start >= now - TOLERANCE:
            continue
        before = was[index, overlap].start if (index, overlap) in was else inf
        if old is not None and (before < now or hold.start == -inf):
            kept = [passage.tracks for passage in old.passages[: index + (not overlap)]]
            taken = [passage.tracks for passage in run.passages[: index + (not overlap)]]
            if taken != kept or old.passages[index].circuit != hold.circuit:
                yield (
                    f"leaves the route that was set for it by {moment(scenario, now)}, "
                    f"too late to {'lock' if overlap else 'reserve'} {_named(hold)}"
                )
        if hold.start == -inf or hold.start >= before - TOLERANCE:
            continue
        verb = "locks" if hold.overlap else "reserves"
        fault = (
            f"but did so only from {moment(scenario, before)}" if before < now else _too_soon(scenario, now)
        )
        yield f"{verb} {_named(hold)} from {moment(scenario, hold.start)}, {fault}"


def _holds(scenario: Scenario, train: Train, run: TrainRun) -> dict[tuple[int, bool], Reservation]:
    """By passage, and whether it is an overlap. A formed train's platform is held by the train before it."""
    places = {passage.circuit: index for index, passage in enumerate(run.passages)}
    held = reservations(scenario, train, run)[train.formed_from is not None :]
    return {(places[hold.circuit], hold.overlap): hold for hold in held}


def _named(hold: Reservation) -> str:
    return f"circuit {hold.circuit}" + (" as an overlap" if hold.overlap else "")


def _too_soon(scenario: Scenario, now: float) -> str:
    return f"which is before {moment(scenario, now)}, and had not happened by then"
