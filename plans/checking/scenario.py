"""The rules of a scenario, applied to a plan."""

from collections import Counter
from collections.abc import Hashable, Iterator, Mapping, Sequence
from math import inf, isfinite
from typing import NamedTuple
from weakref import WeakKeyDictionary

from ...infra_specs.routing.due import due_time
from ...infra_specs.routing.slow import layout_for
from ...infra_specs.scenario import Scenario, Train
from ..calls import Call, Transfer, calls_along, transfers_between
from ..costs import costs_of
from ..plan import Plan, TrainRun
from .conflicts import conflicts
from .facts import Kept, not_ceded, report_faults, split_holds
from .reservations import Reservation, reservations_along
from .route import route_faults
from .running import entry_faults, future_faults, running_faults, stop_faults, turnaround_faults
from .steps import Step, exit_of, last_seen, steps_of
from .times import TOLERANCE, differ, moment, span


class Checked(NamedTuple):
    """One train's run by itself: its `faults`, and all that is known of it despite them."""

    faults: list[str]
    delay: float | None = None
    calls: Sequence[Call] = ()
    steps: Sequence[Step] = ()
    held: Sequence[Reservation] = ()


# Runs that are over, with what they were checked under and when they freed their last circuit. One replan
# hands them on to the next, which then need not check the whole past again.
_finished: WeakKeyDictionary[TrainRun, tuple[Hashable, float, Checked]] = WeakKeyDictionary()


def check_plan(scenario: Scenario, plan: Plan) -> tuple[list[str], float]:
    """The violations under `scenario.rules`, and the cost of the exits and stops whose times are known."""
    runs = {run.id: run for run in reversed(plan.trains)}
    violations = list(_roster_faults(scenario, plan))
    checked = {}
    for train in scenario.trains:
        if (run := runs.get(train.id)) is None:
            continue
        checked[train.id] = own = finished_run(scenario, train, run) or _checked(scenario, train, run)
        faults = own.faults
        if own.calls and (former := runs.get(train.formed_from or "")) and former.passages:
            faults = [*turnaround_faults(scenario, former.id, former.passages[-1], run.passages[0]), *faults]
        violations += [f"train {train.id} {fault}" for fault in faults]
    kept, held = _holds(scenario, checked)
    violations += conflicts(scenario, held, kept)
    made = [call for own in checked.values() for call in own.calls]
    delays = {name: own.delay for name, own in checked.items() if own.delay is not None}
    transfers = transfers_between(scenario, made)
    # A departure that is past has broken its connection for good.
    now = scenario.past.now + TOLERANCE if scenario.past else -inf
    violations += [
        _broken(scenario, each)
        for each in transfers
        if not each.held and each.connection.cost is None and each.taker.departure > now
    ]
    objective = costs_of(scenario, delays, made, transfers).total
    if differ(plan.objective, objective, _rounding(scenario) + 1e-9 * objective):
        violations.append(
            f"the plan states an objective of {plan.objective:.3f}, but it costs {objective:.3f}"
        )
    return violations, objective


def finished_run(scenario: Scenario, train: Train, run: TrainRun) -> Checked | None:
    """Return a replanned run's delay and calls, if it has no fault and holds nothing after `now`."""
    past, chain = scenario.past, scenario.chain_of[train.id]
    if past is None or chain[-1].id not in past.left:
        return None
    facts = past.reported, past.entered.get(train.id), past.left.get(train.id)
    premises = layout_for(scenario, train), scenario.rules, chain, facts
    known = _finished.get(run)
    if known is None or known[0] != premises:
        own = _checked(scenario, train, run)
        freed = inf if own.faults else max(hold.end for hold in own.held)
        known = _finished[run] = premises, freed, Checked([], own.delay, own.calls)
    return known[2] if known[1] <= past.now else None


def kept_holds(scenario: Scenario, runs: Mapping[str, TrainRun]) -> list[Reservation]:
    """Return what the trains of a valid replan keep by their reports."""
    past = scenario.past
    inside = (
        train
        for chain in scenario.chains
        if past and any(past.has_entered(each.id) for each in chain)
        for train in chain
    )
    return _holds(scenario, {train.id: _checked(scenario, train, runs[train.id]) for train in inside})[0]


def _checked(scenario: Scenario, train: Train, run: TrainRun) -> Checked:
    layout, past = scenario.layout, scenario.past
    faults = route_faults(layout, train, run)
    if not all(isfinite(enter) and isfinite(leave) for _, _, enter, leave in run.passages):
        return Checked([*faults, "has a time that is not a finite number"])
    if not run.passages:
        return Checked(faults)
    steps = [] if faults else steps_of(scenario, train, run)
    exit_time = run.passages[-1].leave - (train.stops[-1].dwell if train.terminates else 0.0)
    if steps:
        exit_time = exit_of(train, steps)
        connecting = {link.taker_stop for link in scenario.connections if link.taker == train.id}
        if train.formed_from is None and last_seen(scenario, train, steps) < 0:
            faults += entry_faults(scenario, train, steps[0].enter)
        if past is None:
            faults += running_faults(scenario, train, steps, connecting)
        else:
            faults += report_faults(scenario, past, train, steps) if past.reported else ()
            faults += future_faults(scenario, past, train, steps, connecting)
        faults += stop_faults(layout, train, steps)
    delay = max(0.0, exit_time - due_time(scenario, train))
    faults += _summary_faults(scenario, train, run, exit_time, delay)
    held = reservations_along(scenario, train, steps) if steps else []
    return Checked(faults, delay, calls_along(layout, train, steps), steps, held)


def _holds(scenario: Scenario, checked: Mapping[str, Checked]) -> tuple[list[Reservation], list[Reservation]]:
    """Return what reported trains keep, and all other reservations."""
    if not (scenario.past and scenario.past.reported):
        return [], [hold for own in checked.values() for hold in own.held]
    kept, held = list[Kept](), list[Reservation]()
    for chain in scenario.chains:
        own = [(train, checked[train.id]) for train in chain if train.id in checked]
        if any(each.held for _, each in own):
            more_kept, more = split_holds(
                scenario, scenario.past, [(t, each.steps, each.held) for t, each in own]
            )
            kept += more_kept
            held += more
    return not_ceded(scenario, kept), held


def _rounding(scenario: Scenario) -> float:
    """Each time that is paid for may be a millisecond off, and so may the sum."""
    weights = (
        train.weight * (1 + sum(stop.arrival is not None for stop in train.stops))
        for train in scenario.trains
    )
    return TOLERANCE * (1 + sum(weights))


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


def _summary_faults(
    scenario: Scenario, train: Train, run: TrainRun, exit_time: float, delay: float
) -> Iterator[str]:
    if differ(run.exit, exit_time):
        event = "arrives at its last stop" if train.terminates else "leaves its last circuit"
        yield (
            f"states an exit that is {span(abs(run.exit - exit_time))} off: "
            f"it {event} at {moment(scenario, exit_time)}"
        )
    if differ(run.exit_delay, delay):
        yield f"states an exit delay of {span(run.exit_delay)}, but it is {span(delay)} late"


def _broken(scenario: Scenario, transfer: Transfer) -> str:
    connection, feeder, taker = transfer
    at = "" if connection.station is None else f" at {connection.station}"
    return (
        f"the connection from {feeder.train} to {taker.train}{at} must hold, but {taker.train} departs "
        f"{span(transfer.ready - taker.departure)} too early: {feeder.train} arrives at "
        f"{moment(scenario, feeder.arrival)}, and the transfer takes {span(connection.transfer)}"
    )
