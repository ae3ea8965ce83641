"""All that is told of a checked plan. The terminal, the page and the exports read it here, and so agree."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from math import inf

from ..infra_specs.scenario import Scenario
from .calls import Call, calls_along, transfers_between
from .checking.reservations import reservations_along
from .checking.steps import Step, steps_of
from .decisions import Decision, decisions_of
from .ledger import Running, chain_delays
from .obstacles import Obstacles
from .passes import Passing, passings_of
from .places import Places
from .plan import Plan
from .premises import as_planned
from .roots import Origins
from .waits import waits_along


class Account:
    """`runs` and `delays` are by train, in the plan's order. `scenario` is as the plan was made under it."""

    def __init__(self, scenario: Scenario, plan: Plan) -> None:
        self.scenario = scenario = as_planned(scenario, plan)
        self.plan, self.places = plan, Places(scenario)
        layout, known = scenario.layout, {train.id: train for train in scenario.trains}
        self.planned = {run.id: run for run in plan.trains}
        self.trains = trains = {run.id: known[run.id] for run in plan.trains}
        steps = {run.id: steps_of(scenario, trains[run.id], run) for run in plan.trains}
        calls = {name: calls_along(layout, train, steps[name]) for name, train in trains.items()}
        self.calls = [call for own in calls.values() for call in own]
        self.transfers = transfers_between(scenario, self.calls)
        taken = defaultdict(list)
        for transfer in self.transfers:
            if transfer.held:
                taken[transfer.taker.train].append(transfer)
        held = {name: reservations_along(scenario, train, steps[name]) for name, train in trains.items()}
        obstacles = Obstacles(scenario, held)
        self.reported_until = -inf if plan.now is None or plan.reports is None else plan.now
        slowed = _slowed(scenario, plan, steps)
        self.runs = {}
        for name, train in trains.items():
            waits = list(
                waits_along(
                    scenario, train, steps[name], taken[name], obstacles, self.places, self.reported_until
                )
            )
            changed = (call for call in calls[name] if call.platform_changed)
            moved = {call.stop: found for call in changed if (found := obstacles.at_booked_platform(call))}
            self.runs[name] = Running(steps[name], calls[name], waits, moved, slowed[name])
        chains = (chain for chain in scenario.chains if chain[0].id in trains)
        late = {
            each.train: each
            for chain in chains
            for each in chain_delays(scenario, chain, self.runs, self.places, obstacles.none_during(chain))
        }
        self.delays = {name: late[name] for name in trains}

    @cached_property
    def decisions(self) -> list[Decision]:
        return decisions_of(self.runs, self.delays, self.transfers, self.places, self.scenario.clock_times)

    @cached_property
    def origins(self) -> Origins:
        moved = ((name, each) for name, run in self.runs.items() for each in run.moved.values())
        return Origins(self.delays, {name: each.closure for name, each in moved if each.closure}, self.places)

    def calls_and_passes(self, train: str) -> list[Call | Passing]:
        """Return both, in running order."""
        steps, calls, *_ = self.runs[train]
        merged: list[Call | Passing] = list(calls)
        passes = passings_of(self.scenario, self.trains[train], self.planned[train], steps, self.places)
        for passing in reversed(list(passes)):
            merged.insert(passing.stops_before, passing)
        return merged


def _slowed(scenario: Scenario, plan: Plan, steps: Mapping[str, Sequence[Step]]) -> dict[str, list[float]]:
    """Return the seconds that slow orders add to each step of each train."""
    if not scenario.slow_orders:
        return {name: [0.0] * len(own) for name, own in steps.items()}
    free, trains = replace(scenario, slow_orders=()), {train.id: train for train in scenario.trains}
    return {
        run.id: [
            step.run - usual.run
            for step, usual in zip(steps[run.id], steps_of(free, trains[run.id], run), strict=True)
        ]
        for run in plan.trains
    }
