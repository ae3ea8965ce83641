"""The rules of a scenario, applied to a plan."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from math import isfinite

from ...infra_specs.routing.due import due_time
from ...infra_specs.scenario import Scenario, Train
from ..calls import Call, Transfer, calls_along, transfers_between
from ..costs import costs_of
from ..plan import Plan, TrainRun
from .conflicts import conflicts
from .reservations import Reservation, reservations_along
from .route import route_faults
from .running import entry_faults, running_faults, stop_faults, turnaround_faults
from .steps import exit_of, steps_of
from .times import TOLERANCE, differ, moment, span


def check_plan(scenario: Scenario, plan: Plan) -> tuple[list[str], float]:
    """The violations under `scenario.rules`, and the cost of the exits and stops whose times are known."""
    layout = scenario.layout
    runs = {run.id: run for run in reversed(plan.trains)}
    violations = list(_roster_faults(scenario, plan))
    connecting = defaultdict(set)
    for connection in scenario.connections:
        connecting[connection.taker].add(connection.taker_stop)
    held: list[Reservation] = []
    made: list[Call] = []
    delays = {}
    for train in scenario.trains:
        if (run := runs.get(train.id)) is None:
            continue
        faults = route_faults(layout, train, run)
        if not all(isfinite(enter) and isfinite(leave) for _, _, enter, leave in run.passages):
            faults.append("has a time that is not a finite number")
        elif run.passages:
            exit_time = run.passages[-1].leave - (train.stops[-1].dwell if train.terminates else 0.0)
            if not faults:
                steps = steps_of(scenario, train, run)
                exit_time = exit_of(train, steps)
                if train.formed_from is None:
                    faults += entry_faults(scenario, train, steps[0].enter)
                elif (former := runs.get(train.formed_from)) and former.passages:
                    faults += turnaround_faults(scenario, former.id, former.passages[-1], run.passages[0])
                faults += running_faults(scenario, train, steps, connecting.get(train.id, ()))
                faults += stop_faults(layout, train, steps)
                held += reservations_along(scenario, train, steps)
                made += calls_along(layout, train, steps)
            delays[train.id] = max(0.0, exit_time - due_time(scenario, train))
            faults += _summary_faults(scenario, train, run, exit_time, delays[train.id])
        violations += [f"train {train.id} {fault}" for fault in faults]
    violations += conflicts(scenario, held)
    transfers = transfers_between(scenario, made)
    violations += [
        _broken(scenario, each) for each in transfers if not each.held and each.connection.cost is None
    ]
    objective = costs_of(scenario, delays, made, transfers).total
    if differ(plan.objective, objective, _rounding(scenario) + 1e-9 * objective):
        violations.append(
            f"the plan states an objective of {plan.objective:.3f}, but it costs {objective:.3f}"
        )
    return violations, objective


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
