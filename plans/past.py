"""What a plan that has been followed until some time leaves no choice about."""

from collections.abc import Iterator
from dataclasses import replace
from math import inf

from ..infra_specs.errors import InputError
from ..infra_specs.past import Beginning, Past
from ..infra_specs.problem import origin_of
from ..infra_specs.routing.entry import under_rules
from ..infra_specs.scenario import Scenario, Train
from .checking.reservations import reservations_along
from .checking.route import route_faults
from .checking.running import entry_faults, running_faults, stop_faults
from .checking.steps import Step, steps_of
from .checking.times import TOLERANCE, moment
from .plan import Plan, TrainRun

# The checker needs milliseconds, and anything finer than a microsecond is as good as exact.
_ROUNDED_DIGITS = range(3, 7)


def with_past(scenario: Scenario, plan: Plan, now: float) -> Scenario:
    """The scenario under the plan's rules, with its past. Raises InputError for news that contradicts it."""
    scenario = under_rules(scenario, plan.rules)
    runs = {run.id: run for run in plan.trains}
    beginnings, faults, made = {}, [], []
    for train in scenario.trains:
        run, former = runs.get(train.id), runs.get(train.formed_from or "")
        if run is not None and run.passages and _has_begun(scenario, train, run, now):
            found = route_faults(scenario.layout, train, run)
            steps = [] if found else steps_of(scenario, train, run)
            found = found or list(_contradictions(scenario, train, steps, now))
            if not found:
                beginnings[train.id] = _beginning(scenario, train, run, steps, now)
                made += steps
            faults += [f"train {train.id} {fault}" for fault in found[:1]]
        elif former is not None and former.passages and former.passages[-1].leave < now - TOLERANCE:
            faults.append(f"train {train.id} is formed from {former.id}, which has been taken away")
    if faults:
        lead = f"{origin_of(scenario)}: contradicts the plan that was followed until {moment(scenario, now)}"
        raise InputError("\n".join(f"{lead}: by that plan, {fault}" for fault in faults[:20]))
    return replace(scenario, past=Past(now, beginnings, _rounding(scenario, plan, made)))


def _rounding(scenario: Scenario, plan: Plan, steps: list[Step]) -> float:
    """Return the seconds by which the plan's times may have been rounded: half a unit of their last digit.

    That is 0 if the times and durations that add up to them, such as those of `steps`, have no more digits.
    """
    stated = [time for run in plan.trains for each in run.passages for time in (each.enter, each.leave)]
    digits = next((digits for digits in _ROUNDED_DIGITS if _have_digits(stated, digits)), None)
    if digits is None:
        return 0.0
    layout, stops = scenario.layout, [stop for train in scenario.trains for stop in train.stops]
    parts = [layout.formation_time, layout.release_time, layout.overlap_time]
    parts += [seconds for step in steps for seconds in (step.run, step.clear)]
    parts += [time for train in scenario.trains for time in (train.entry_time, train.delay)]
    parts += [time for stop in stops for time in (stop.dwell, stop.earliest_departure or 0.0)]
    parts += [closure.end for closure in scenario.closures]
    parts += [connection.transfer for connection in scenario.connections]
    return 0.0 if _have_digits(parts, digits) else 0.5 * 10.0**-digits


def _have_digits(times: list[float], digits: int) -> bool:
    """Whether none has more decimals than that, in the nine that a plan is written with."""
    return all(round(time, digits) == round(time, 9) for time in times)


def _has_begun(scenario: Scenario, train: Train, run: TrainRun, now: float) -> bool:
    notice = scenario.layout.formation_time
    if train.formed_from is not None:
        return min(run.passages[0].enter, run.passages[0].leave - notice) < now
    return train.start is not None or run.passages[0].enter - notice < now


def _contradictions(scenario: Scenario, train: Train, steps: list[Step], now: float) -> Iterator[str]:
    yield from stop_faults(scenario.layout, train, steps)
    if train.formed_from is None and steps[0].enter < now:
        yield from entry_faults(scenario, train, steps[0].enter)
    connecting = {link.taker_stop for link in scenario.connections if link.taker == train.id}
    lived = [step for step in steps if step.enter < now]
    if lived and lived[-1].leave >= now:
        # It may leave that circuit at any time from now on, if it can stay there so long.
        step, stop = lived[-1], lived[-1].stop
        soonest = step.enter + step.run + (stop.dwell if stop else 0.0)
        booked = stop.earliest_departure if stop and stop.earliest_departure is not None else -inf
        lived[-1] = step._replace(leave=max(soonest, booked, now))
    if lived:
        # Cut short, its steps do not reach the circuit where it terminates.
        yield from running_faults(
            scenario,
            replace(train, terminates=train.terminates and len(lived) == len(steps)),
            lived,
            connecting,
        )


def _beginning(scenario: Scenario, train: Train, run: TrainRun, steps: list[Step], now: float) -> Beginning:
    notice = scenario.layout.formation_time
    # A formed train's hold on its platform is that of the train before it.
    holds = reservations_along(scenario, train, steps)[train.formed_from is not None :]
    place = {step.circuit: index for index, step in enumerate(steps)}
    begun = [hold for hold in holds if hold.start < now]
    kept = max((place[hold.circuit] + (not hold.overlap) for hold in begun), default=0)
    if steps[0].leave < now:
        kept = max(kept, 1)
    next_circuit = next((hold.circuit for hold in begun if place[hold.circuit] == kept), None)
    times = [step.enter for step in steps] + [steps[-1].leave]
    # What is locked already may not move earlier, and nothing else is locked before now.
    locking = {hold.start for hold in holds}
    earliest = tuple(
        min(time, now + notice if time - notice in locking else now) for time in times[: kept + 1]
    )
    passages = tuple(passage.tracks for passage in run.passages[:kept])
    return Beginning(passages, next_circuit, earliest, sum(time < now for time in times))
