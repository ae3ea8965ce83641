"""The rules of a scenario, applied to a plan."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from heapq import heappop, heappush
from itertools import islice
from math import inf, isfinite
from operator import attrgetter

from ...infra_specs.clock import exact_clock
from ...infra_specs.limits import MAX_TIME
from ...infra_specs.routing.due import due_time
from ...infra_specs.scenario import Scenario, Train
from ..plan import Plan, TrainRun
from .reservations import Reservation, reservations_along
from .route import route_faults
from .steps import Step, steps_of

# Two times that were each rounded can differ by a whole millisecond; the rest is for floating point.
TOLERANCE = 1e-3 + 1e-6
# Without a cap, a plan that puts every train in one place would yield a quadratic list.
MAX_CLASHES_NAMED = 10


def check_plan(scenario: Scenario, plan: Plan) -> tuple[list[str], float]:
    """The violations under `scenario.rules`, and the cost of the trains whose exit is known."""
    runs = {run.id: run for run in reversed(plan.trains)}
    violations = list(_roster_faults(scenario, plan))
    held: defaultdict[str, list[Reservation]] = defaultdict(list)
    objective = 0.0
    for train in scenario.trains:
        if (run := runs.get(train.id)) is None:
            continue
        faults = route_faults(scenario.layout, train, run)
        if not all(isfinite(passage.enter) and isfinite(passage.leave) for passage in run.passages):
            faults.append("has a time that is not a finite number")
        elif run.passages:
            if not faults:
                steps = steps_of(scenario.layout, train, run)
                faults += _entry_faults(scenario, train, steps[0].enter)
                faults += _running_faults(scenario, steps)
                faults += _missed_stops(train, steps)
                for reservation in reservations_along(scenario, train, steps):
                    held[reservation.circuit].append(reservation)
            delay = max(0.0, run.passages[-1].leave - due_time(scenario, train))
            objective += train.weight * delay
            faults += _summary_faults(scenario, run, delay)
        violations += [f"train {train.id} {fault}" for fault in faults]
    for on_circuit in held.values():
        violations += _conflicts(scenario, on_circuit)
    # Each exit may be a millisecond off, and so may the sum.
    allowed = TOLERANCE * (1 + sum(train.weight for train in scenario.trains)) + 1e-9 * objective
    if _differ(plan.objective, objective, allowed):
        violations.append(
            f"the plan states an objective of {plan.objective:.3f}, but it costs {objective:.3f}"
        )
    return violations, objective


def _roster_faults(scenario: Scenario, plan: Plan) -> Iterator[str]:
    listed = Counter(run.id for run in plan.trains)
    for train in scenario.trains:
        count = listed.pop(train.id, 0)
        if count == 0:
            yield f"train {train.id} is missing from the plan"
        elif count > 1:
            yield f"train {train.id} is in the plan {count} times"
    for unknown in listed:
        yield f"train {unknown} is not in the scenario"


def _entry_faults(scenario: Scenario, train: Train, enter: float) -> Iterator[str]:
    late = enter - train.ready_time
    if late < -TOLERANCE:
        yield f"enters at {_time(scenario, enter)}, {_span(-late)} before it is ready"
    elif late > TOLERANCE and (train.start is not None or scenario.rules.entry == "fixed"):
        cause = "entry times are fixed" if train.start is None else "it is already inside and cannot be held"
        yield f"enters at {_time(scenario, enter)}, {_span(late)} late, but {cause}"


def _running_faults(scenario: Scenario, steps: Sequence[Step]) -> Iterator[str]:
    before = None
    for step in steps:
        if before is not None and abs(step.enter - before.leave) > TOLERANCE:
            yield (
                f"leaves circuit {before.circuit} at {_time(scenario, before.leave)}, but enters circuit "
                f"{step.circuit} {_span(abs(step.enter - before.leave))} "
                + ("later" if step.enter > before.leave else "earlier")
            )
        before = step
        dwell, departure = (step.stop.dwell, step.stop.earliest_departure) if step.stop else (0.0, None)
        wait = step.leave - step.enter - step.run - dwell
        if wait < -TOLERANCE:
            needs = f"{_span(step.run)} to run" + (f" and {_span(dwell)} at its stop" if dwell else "")
            yield f"is {_span(-wait)} too fast through circuit {step.circuit}, where it needs {needs}"
        elif wait > TOLERANCE and step.signal is None and departure is None:
            yield (
                f"waits {_span(wait)} on circuit {step.circuit}, "
                "where it faces no signal and has no timetabled departure"
            )
        if departure is not None and step.leave < departure - TOLERANCE:
            yield (
                f"leaves its stop on circuit {step.circuit} {_span(departure - step.leave)} before "
                f"its earliest departure at {_time(scenario, departure)}"
            )


def _missed_stops(train: Train, steps: Sequence[Step]) -> Iterator[str]:
    made = sum(step.stop is not None for step in steps)
    if made < len(train.stops):
        platforms = " or ".join(train.stops[made].platforms)
        yield f"misses stop {made + 1}: its route does not{' then' if made else ''} pass platform {platforms}"


def _summary_faults(scenario: Scenario, run: TrainRun, delay: float) -> Iterator[str]:
    leave = run.passages[-1].leave
    if _differ(run.exit, leave):
        yield (
            f"states an exit that is {_span(abs(run.exit - leave))} off: "
            f"it leaves its last circuit at {_time(scenario, leave)}"
        )
    if _differ(run.exit_delay, delay):
        yield f"states an exit delay of {_span(run.exit_delay)}, but it is {_span(delay)} late"


def _conflicts(scenario: Scenario, on_circuit: list[Reservation]) -> Iterator[str]:
    """A sweep through time, with the reservations still held in a heap by their end."""
    overlaps_are_shared = scenario.rules.overlaps == "shared"
    active: list[tuple[float, Reservation]] = []
    for new in sorted(on_circuit, key=attrgetter("start")):
        while active and active[0][0] <= new.start + TOLERANCE:
            heappop(active)
        if active and new.end > new.start + TOLERANCE:
            clashes = (
                old
                for _, old in active
                if old.train != new.train and not (overlaps_are_shared and old.overlap and new.overlap)
            )
            for old in islice(clashes, MAX_CLASHES_NAMED):
                yield _describe_conflict(scenario, old, new)
            if next(clashes, None) is not None:
                yield f"train {new.train} conflicts with still more trains on circuit {new.circuit}"
        heappush(active, (new.end, new))


def _describe_conflict(scenario: Scenario, first: Reservation, second: Reservation) -> str:
    def holds(held: Reservation) -> str:
        verb = "locks it as an overlap" if held.overlap else "reserves it"
        since = "the start" if held.start == -inf else _time(scenario, held.start)
        return f"{held.train} {verb} from {since} until {_time(scenario, held.end)}"

    extent = "" if second.start == -inf else f" for {_span(min(first.end, second.end) - second.start)}"
    return (
        f"trains {first.train} and {second.train} conflict on circuit {first.circuit}{extent}: "
        f"{holds(first)}, and {holds(second)}"
    )


def _differ(stated: float, actual: float, allowed: float = TOLERANCE) -> bool:
    """True for NaN too."""
    return not abs(stated - actual) <= allowed


def _time(scenario: Scenario, seconds: float) -> str:
    on_clock = scenario.clock_times and abs(seconds) <= MAX_TIME
    return exact_clock(round(seconds, 3)) if on_clock else _span(seconds)


def _span(seconds: float) -> str:
    return f"{seconds:.3f}".rstrip("0").rstrip(".") + " s"
