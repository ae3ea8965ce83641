"""The closed loop: plan again from SUMO's reports, and give SUMO the new routes and orders."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from ..infra_specs.errors import InputError
from ..infra_specs.past import Report
from ..infra_specs.problem import origin_of
from ..infra_specs.scenario import Scenario
from ..plans.plan import Plan
from ..solvers.result import Result
from .engine import Run, Vehicle
from .journeys import Itineraries, Journey, Order, orders_of
from .project import constraints_of

# The work limit of a plan that is made before the run, when there is no hurry.
_FIRST_PLAN_WORK = 10
# Seconds for which routes and orders are kept if the best plan comes too late: a train's time to stop.
_NOTICE = 60


@dataclass(frozen=True)
class Planner:
    """railmilp as a simulation sees it: `solve` and `replan` of the API, and the options of the closed loop.

    With one thread and a work limit, a run gives the same figures each time.
    """

    solve: Callable[..., Result]
    replan: Callable[..., Result]
    every: float
    look_ahead: float
    work_limit: float

    def first_plan(self, scenario: Scenario, purpose: str) -> Plan:
        """Return a plan. Raises InputError, which names the `purpose`, if none is found."""
        result = self.solve(scenario, work_limit=_FIRST_PLAN_WORK, threads=1)
        if (plan := _plan_of(result)) is None:
            raise InputError(f"{origin_of(scenario)}: there is no plan for {purpose}: {result.status}")
        return plan

    def next_plans(
        self, scenario: Scenario, plan: Plan, now: float, news: Sequence[Report]
    ) -> Iterator[Plan]:
        """Yield the best plan to follow `plan`, given the reports since, and then one with notice."""
        options = {"look_ahead": self.look_ahead, "work_limit": self.work_limit, "threads": 1}
        for notice in (0, _NOTICE):
            new = _plan_of(self.replan(scenario, plan, now, reports=news, notice=notice, **options))
            if new is None:
                return
            yield new


def _plan_of(result: Result) -> Plan | None:
    """A search answers Ctrl-C by returning, but it is meant for the whole simulation."""
    if result.interrupted:
        raise KeyboardInterrupt
    return result.plan if isinstance(result.plan, Plan) else None


def as_controlled(scenario: Scenario) -> Scenario:
    """Return the scenario that the closed loop plans for: it has the two aspects of SUMO's signals, and a
    train may be kept outside."""
    signals = {name: replace(signal, aspects=None) for name, signal in scenario.layout.signals.items()}
    rules = replace(scenario.rules, aspects=2, entry="hold")
    return replace(scenario, layout=replace(scenario.layout, signals=signals), rules=rules)


class Tally(NamedTuple):
    """How many replans were made, and how many of them gave a plan that was followed."""

    made: int = 0
    followed: int = 0


def control(run: Run, plan: Plan, itineraries: Itineraries, planner: Planner) -> Tally:
    """Drive a run that has begun with `plan` to its end, planning again as it goes."""
    made, followed, told = 0, 0, set[Report]()
    orders = orders_of(itineraries.of(plan.trains))
    scenario = as_controlled(itineraries.scenario)
    plan = replace(plan, rules=scenario.rules)
    while True:
        run.advance(run.now + planner.every)
        if run.over:
            return Tally(made, followed)
        made += 1
        news = [report for report in run.reports if report not in told]
        for new in planner.next_plans(scenario, plan, run.now, news):
            journeys = itineraries.of(new.trains)
            new_orders = [order for order in orders_of(journeys) if not _has_passed(run, order)]
            if _in_time(run, journeys, set(new_orders) - set(orders)):
                for journey in journeys:
                    run.reroute(journey)
                run.constrain(constraints_of(new_orders, {each.vehicle: each for each in journeys}))
                plan, orders, followed = new, new_orders, followed + 1
                told.update(news)
                break


def _has_passed(run: Run, order: Order) -> bool:
    return order.first.is_behind(run.vehicles[order.first.vehicle].position)


def _in_time(run: Run, journeys: Sequence[Journey], added: set[Order]) -> bool:
    """Whether every train can still obey: no signal goes back to red, and no route changes, in a block that
    a train has entered or is too near to stop for."""
    reach = {name: run.stopping_point(name) for name in run.vehicles}
    return not any(order.second.is_behind(reach[order.second.vehicle]) for order in added) and all(
        _keeps_route(run.vehicles[new.vehicle], new, reach[new.vehicle]) for new in journeys
    )


def _keeps_route(vehicle: Vehicle, new: Journey, reach: float) -> bool:
    """Whether `new` has the vehicle's edges up to the first signal at which it can still stop."""
    old = vehicle.journey
    if not vehicle.is_inside:
        return True
    ahead = [gate.position for gate in old.gates if gate.position is not None and not gate.is_behind(reach)]
    fixed = old.offsets.index(ahead[0]) if ahead else len(old.edges)
    return old.edges[:fixed] == new.edges[:fixed]
