"""The closed loop: plan again from SUMO's reports, and give SUMO the new routes and orders."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ..plans.plan import Plan
from .engine import Report, Run, Vehicle
from .journeys import Itineraries, Journey, Order, orders_of
from .project import constraints_of

# Takes the plan that is being followed, the time, and the reports since. Returns a new plan, or None.
Replan = Callable[[Plan, float, Sequence[Report]], Plan | None]


@dataclass
class Tally:
    """How many replans were made, how many found no plan, and how many came too late to be followed."""

    made: int = 0
    failed: int = 0
    too_late: int = 0


def control(run: Run, plan: Plan, itineraries: Itineraries, replan: Replan, every: float) -> Tally:
    """Drive a run that has begun with `plan` to its end, with a replan every so many seconds."""
    tally, told = Tally(), set[Report]()
    orders = orders_of(vehicle.journey for vehicle in run.vehicles.values())
    while True:
        run.advance(run.now + every)
        if run.over:
            return tally
        news = [report for report in run.reports if report not in told]
        new = replan(plan, run.now, news)
        tally.made += 1
        if new is None:
            tally.failed += 1
            continue
        journeys = itineraries.of(new.trains)
        new_orders = [order for order in orders_of(journeys) if not _has_passed(run, order)]
        if not _in_time(run, journeys, set(new_orders) - set(orders)):
            tally.too_late += 1
            continue
        for journey in journeys:
            run.reroute(journey)
        run.constrain(constraints_of(new_orders, {journey.vehicle: journey for journey in journeys}))
        plan, orders = new, new_orders
        told.update(news)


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
