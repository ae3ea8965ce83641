"""What is left to plan at `now`, given the plan that has been followed and all that a replan is told."""

from collections.abc import Iterator, Mapping
from dataclasses import fields, replace
from math import inf

from ..infra_specs.errors import InputError
from ..infra_specs.past import OldRoute, Past, Way
from ..infra_specs.problem import origin_of
from ..infra_specs.scenario import Chain, Scenario, Train
from .calls import transfers_between
from .checking.reservations import blocks_of, reservations_along
from .checking.route import route_faults
from .checking.running import entry_faults, running_faults, stop_faults
from .checking.scenario import Checked, finished_run
from .checking.steps import Step, steps_of
from .checking.times import TOLERANCE, moment
from .costs import costs_of
from .plan import Plan, TrainRun
from .premises import Remainder, as_planned, past_of

# The checker needs milliseconds, and anything finer than a microsecond is as good as exact.
_ROUNDED_DIGITS = range(3, 7)
_MOST_FAULTS = 20


def remainder_of(whole: Scenario, followed: Plan, past: Past | None = None) -> Remainder:
    """Return what is left to plan. `followed` has the old runs, and the `now` and news of the new plan.

    Give its `past_of` if that is known.
    """
    scenario = as_planned(whole, followed, past)
    past = scenario.past
    assert past is not None
    runs = {run.id: run for run in followed.trains if run.passages}
    gone, spent = _gone(scenario, past, runs)
    chains = [chain for chain in scenario.chains if chain[0].id not in gone]
    old_routes, made = {}, list[Step]()
    for chain in chains:
        old_routes[chain[0].id] = _old_route(scenario, past, chain, runs, made)
    rounding = 0.0 if past.reported else _rounding(scenario, followed, made)
    rest = replace(
        scenario,
        trains=tuple(train for train in scenario.trains if train.id not in gone),
        connections=tuple(link for link in scenario.connections if link.taker not in gone),
        past=replace(past, old_routes=old_routes, rounding=rounding, spent=spent),
    )
    own = {field.name: getattr(rest, field.name) for field in fields(Scenario)}
    return Remainder(**own, whole=whole, followed=followed, gone=gone)


def _gone(scenario: Scenario, past: Past, runs: Mapping[str, TrainRun]) -> tuple[dict[str, TrainRun], float]:
    """Return the old runs that stand as they are and hold nothing any more, and what they cost.

    A chain stays while it has a connection with one that stays. At least one stays, to carry that cost.
    """
    finished: dict[str, Checked] = {}
    for chain in scenario.chains:
        if chain[-1].id in past.left and all(train.id in runs for train in chain):
            own = {
                train.id: done for train in chain if (done := finished_run(scenario, train, runs[train.id]))
            }
            finished |= own if len(own) == len(chain) else {}
    staying = [scenario.trains[-1].id] if finished and len(finished) == len(scenario.trains) else []
    while staying := staying or [
        name
        for link in scenario.connections
        for name in (link.feeder, link.taker)
        if name in finished and not (link.feeder in finished and link.taker in finished)
    ]:
        for train in scenario.chain_of[staying.pop()]:
            finished.pop(train.id, None)
    made = [call for done in finished.values() for call in done.calls]
    delays = {name: done.delay or 0.0 for name, done in finished.items()}
    spent = costs_of(scenario, delays, made, transfers_between(scenario, made)).total
    return {name: runs[name] for name in finished}, spent


def _old_route(
    scenario: Scenario, past: Past, chain: Chain, runs: Mapping[str, TrainRun], made: list[Step]
) -> OldRoute:
    """Return a chain's old route, with what it has locked of it. Its steps so far are added to `made`."""
    passages: list[tuple[str, ...]] = []
    kept, early = Way(), {}
    for train in chain:
        if (run := runs.get(train.id)) is None:
            break
        if not past.reported and has_begun(scenario, train, run, past.now):
            steps, first = steps_of(scenario, train, run), len(passages)
            made += steps
            for index, time, way in _locks(scenario, train, steps, past.now):
                way = way._replace(passages=first + way.passages)
                if time < past.now:
                    kept = way
                else:
                    early[first + index] = time, way
        passages += [passage.tracks for passage in run.passages]
    return OldRoute(tuple(passages), kept, early)


def _locks(
    scenario: Scenario, train: Train, steps: list[Step], now: float
) -> Iterator[tuple[int, float, Way]]:
    """Yield the first passage of each block whose route has been set by `now`.

    With it come the time from which the block can be entered, and the way that is then locked.
    """
    formation, place = scenario.layout.formation_time, {step.circuit: i for i, step in enumerate(steps)}
    # A formed train's hold on its platform is that of the train before it.
    is_formed = train.formed_from is not None
    held = reservations_along(scenario, train, steps)[is_formed:]
    begun = [hold for hold in held if hold.start < now]
    for block in blocks_of(train, steps)[is_formed:]:
        first = steps[block.start]
        if not any(hold.circuit == first.circuit and not hold.overlap for hold in begun):
            return
        is_inside = train.start is not None and not block.start
        by = -inf if is_inside else first.enter - formation
        if by >= now and any(hold.start == by for hold in held):
            return
        locked = [hold for hold in begun if hold.start <= by]
        passages = max(place[hold.circuit] + (not hold.overlap) for hold in locked)
        way = Way(passages, next((hold.circuit for hold in locked if place[hold.circuit] == passages), None))
        locks_more = any(hold.start == by for hold in locked)
        yield block.start, -inf if is_inside else first.enter if locks_more else min(first.enter, now), way


def has_begun(scenario: Scenario, train: Train, run: TrainRun, now: float) -> bool:
    """Whether a train has entered or locked anything by `now`, if it kept to its run."""
    notice = scenario.layout.formation_time
    if train.formed_from is not None:
        return min(run.passages[0].enter, run.passages[0].leave - notice) < now
    return train.start is not None or run.passages[0].enter - notice < now


def refuse_contradictions(scenario: Scenario, plan: Plan, now: float) -> None:
    """Raise InputError if a train of the scenario cannot have done what `plan` had it do by `now`."""
    runs, faults = {run.id: run for run in plan.trains if run.passages}, []
    # The past was run under the speed limits of its time.
    known = None if plan.now is None else past_of(scenario, plan, plan.now)
    then = replace(scenario, slow_orders=plan.what_if.slow_orders, past=known)
    for train in scenario.trains:
        run, former = runs.get(train.id), runs.get(train.formed_from or "")
        if run is not None and has_begun(scenario, train, run, now):
            found = route_faults(scenario.layout, train, run) or _contradictions(then, train, run, now)
            faults += [f"train {train.id} {fault}" for fault in found[:1]]
        elif former is not None and former.passages[-1].leave < now - TOLERANCE:
            faults.append(f"train {train.id} is formed from {former.id}, which has been taken away")
    if faults:
        lead = f"{origin_of(scenario)}: contradicts the plan that was followed until {moment(scenario, now)}"
        raise InputError("\n".join(f"{lead}: by that plan, {fault}" for fault in faults[:_MOST_FAULTS]))


def _contradictions(scenario: Scenario, train: Train, run: TrainRun, now: float) -> list[str]:
    steps = steps_of(scenario, train, run)
    faults = list(stop_faults(scenario.layout, train, steps))
    if train.formed_from is None and steps[0].enter < now:
        advice = f"; to stop a running train, use --hold {train.id}=TIME"
        faults += [fault + advice for fault in entry_faults(scenario, train, steps[0].enter)]
    connecting = {link.taker_stop for link in scenario.connections if link.taker == train.id}
    # What was past for the old plan too is fact.
    since = scenario.past.now if scenario.past else -inf
    lived = range(sum(step.enter < since for step in steps), sum(step.leave < now for step in steps))
    return faults + list(running_faults(scenario, train, steps, connecting, lived))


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
