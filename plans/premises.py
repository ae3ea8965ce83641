"""The scenario under which a plan was made, and the part of one that is left for a replan to decide."""

from bisect import bisect
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from math import inf

from ..infra_specs.past import Past, Report
from ..infra_specs.routing.diverted import with_diversions
from ..infra_specs.routing.entry import by_quickest_routes, under_rules
from ..infra_specs.scenario import Scenario
from .plan import Plan, TrainRun


@dataclass(frozen=True, eq=False, kw_only=True)
class Remainder(Scenario):
    """The trains of the `whole` scenario that a replan plans: not those that are `gone`, or left out.

    `followed` is the old plan, with all that the new one is told. `notes` are warnings about that news.
    """

    whole: Scenario
    followed: Plan
    gone: Mapping[str, TrainRun]
    notes: tuple[str, ...] = ()

    @property
    def now(self) -> float:
        assert self.followed.now is not None
        return self.followed.now

    def whole_plan(self, plan: Plan) -> Plan:
        """Return a plan for these trains with the runs of those that are gone, and with what it was told."""
        runs = {**self.gone, **{run.id: run for run in plan.trains}}
        trains = tuple(runs[train.id] for train in self.whole.trains if train.id in runs)
        return replace(self.followed, status=plan.status, objective=plan.objective, trains=trains)


def as_planned(scenario: Scenario, plan: Plan, past: Past | None = None) -> Scenario:
    """Return `scenario` under the plan's rules and news, with its past, and without the trains left out.

    A second time changes nothing. A delay that was set on `scenario` prevails. Raises InputError if the news
    names a train, platform or circuit that the scenario lacks. Give its `past_of` if that is known.
    """
    scenario = scenario.whole if isinstance(scenario, Remainder) else scenario
    delays = tuple(delay for delay in plan.what_if.delays if delay[0] not in scenario.delayed)
    scenario = under_rules(replace(plan.what_if, delays=delays).apply(scenario), plan.rules)
    if plan.quickest_routes:
        scenario = by_quickest_routes(scenario)
    if plan.now is None:
        return scenario
    left_out = {train.id for name in plan.left_out for train in scenario.chain_of.get(name, ())}
    scenario = replace(
        scenario,
        trains=tuple(train for train in scenario.trains if train.id not in left_out),
        connections=tuple(link for link in scenario.connections if not {link.feeder, link.taker} & left_out),
    )
    past = past or past_of(scenario, plan, plan.now)
    return replace(with_diversions(scenario, past.entered) if past.reported else scenario, past=past)


def past_of(scenario: Scenario, plan: Plan, now: float) -> Past:
    """Return what had happened by `now`: by the plan's reports, if it has any, or else by its runs."""
    return _as_it_ran(plan.trains, now) if plan.reports is None else _as_reported(scenario, plan.reports, now)


def _as_it_ran(runs: Iterable[TrainRun], now: float) -> Past:
    begun = [run for run in runs if run.passages and run.passages[0].enter < now]
    entered = {run.id: {circuit: time for circuit, _, time, _ in run.passages if time < now} for run in begun}
    left = {run.id: run.passages[-1].leave for run in begun if run.passages[-1].leave < now}
    return Past(now, False, entered, left)


def _as_reported(scenario: Scenario, reports: Iterable[Report], now: float) -> Past:
    """A start train needs no report. One that terminates has gone once another is in its platform."""
    layout, circuits = scenario.layout, set(scenario.layout.circuits)
    entered: defaultdict[str, dict[str, float]] = defaultdict(dict)
    times_in: defaultdict[str, list[float]] = defaultdict(list)
    left = {}
    for train, circuit, time in sorted(reports, key=lambda report: report.time):
        if circuit in circuits:
            entered[train][circuit] = time
            times_in[circuit].append(time)
        else:
            left[train] = time
    for chain in scenario.chains:
        first, last = chain[0], chain[-1]
        if first.start is not None and not any(train.id in entered or train.id in left for train in chain):
            entered[first.id][layout.tracks[first.start.track].circuit] = first.ready_time
        elif last.terminates and last.id in entered:
            circuit, time = next(reversed(entered[last.id].items()))
            taken_over = [*times_in[circuit], inf][bisect(times_in[circuit], time)]
            ends_there = any(layout.platforms[name].circuit == circuit for name in last.stops[-1].platforms)
            if taken_over < inf and ends_there and len(entered[last.id]) > last.originates:
                left[last.id] = taken_over
    return Past(now, True, dict(entered), left)
