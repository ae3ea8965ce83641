"""From what a replan is told to the problem that it solves. The command and the API both come this way."""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from math import inf

from ..infra_specs.changes import WhatIf
from ..infra_specs.errors import InputError
from ..infra_specs.news import News, read_news, read_span, with_news
from ..infra_specs.past import Past, Report
from ..infra_specs.problem import Problem, origin_of
from ..infra_specs.reports import Reports, read_reports
from ..infra_specs.routing.entry import by_quickest_routes, under_rules
from ..infra_specs.scenario import Scenario
from .calls import calls_along, transfers_between
from .checking.conflicts import closure_faults
from .checking.scenario import kept_holds
from .checking.steps import steps_of
from .checking.times import TOLERANCE, moment
from .past import has_begun, refuse_contradictions, remainder_of
from .plan import AnyPlan, Plan
from .premises import Remainder, past_of


def remainder(
    scenario: Problem,
    plan: AnyPlan | None,
    now: float,
    *,
    reports: object = None,
    hold: object = None,
    cancel: object = None,
    slow: object = None,
    look_ahead: object = None,
) -> Remainder:
    """Return what is left to plan at `now`, after `plan` and the `reports`, under the old news and the new.

    The keywords are as `api.replan` takes them. Raises InputError for news that contradicts the past.
    """
    if not (isinstance(scenario, Scenario) and isinstance(plan, Plan | None)):
        raise InputError(f"{origin_of(scenario)}: only a scenario can be planned again, from a plan for one")
    if not abs(now) < inf:
        raise InputError(f"now is {now}; it must be a finite number of seconds")
    if plan is None and reports is None:
        raise InputError("to plan again, give the plan that has been followed, or reports, or both")
    seen = None if reports is None else read_reports(scenario, reports, now)
    old = plan or Plan("feasible", 0.0, None, scenario.rules, ())
    news = read_news(scenario, now, hold, cancel, slow)
    told = with_news(_still_standing(old.what_if, scenario), news, now)
    whole = under_rules(told.apply(replace(scenario, holds=(), slow_orders=())), old.rules)
    whole = by_quickest_routes(whole) if old.quickest_routes else whole
    # Of the old plan, only its rules and its runs stand.
    followed = replace(old, status="feasible", objective=0.0, bound=None, provenance=None, max_delay=None)
    followed = replace(followed, what_if=told, now=now, reports=_all_reports(scenario, old, seen, now))
    past = replace(past_of(whole, followed, now), places=seen.places if seen else {})
    _refuse_misplaced(scenario, told, news, past)
    _refuse_early_exits(scenario, followed.reports or (), past.places)
    if not past.reported:
        refuse_contradictions(whole, old, now)
    left_out = _beyond(whole, old, past, now + read_span("--look-ahead", look_ahead, inf))
    notes = [*_outdated_delays(scenario, old), *_vanishing_vehicles(scenario, news.cancel, old)]
    notes += seen.warnings if seen else ()
    if old.now is not None and now < old.now:
        notes.append(
            f"now, {moment(scenario, now)}, is before the old plan was made, at {moment(scenario, old.now)}; "
            "all that it was told still stands"
        )
    return replace(remainder_of(whole, replace(followed, left_out=left_out), past), notes=tuple(notes))


def with_standing_news(
    problem: Problem,
    *,
    cancel: object = None,
    slow: object = None,
    warn: Callable[[str], None] = warnings.warn,
) -> Problem:
    """Return the problem without the trains in `cancel`, and under the limits in `slow` throughout."""
    news = read_news(problem, cancel=cancel, slow=slow)
    for warning in _vanishing_vehicles(problem, news.cancel) if isinstance(problem, Scenario) else ():
        warn(warning)
    return with_news(WhatIf(), news).apply(problem)


def _still_standing(recorded: WhatIf, scenario: Scenario) -> WhatIf:
    """Return the old news, and then what has been applied to the scenario.

    A train that is taken away takes its news with it. A closure that is given again has only got a new end.
    """
    latest, trains = WhatIf.of(scenario), scenario.chain_of
    standing = replace(
        recorded,
        delays=tuple(delay for delay in recorded.delays if delay[0] in trains),
        holds=tuple(hold for hold in recorded.holds if hold.train in trains),
        closures=tuple(
            closure
            for closure in recorded.closures
            if not any(replace(closure, end=later.end) == later for later in latest.closures)
        ),
    )
    return standing.then(latest)


def _outdated_delays(scenario: Scenario, old: Plan) -> Iterator[str]:
    own = {train.id: train.delay for train in scenario.trains if train.id not in scenario.delayed}
    for train, delay in old.what_if.delays:
        if own.get(train, 0) not in (0, delay):
            yield (
                f"the old plan has train {train} {delay:g} s late, and that stands; "
                f"for the {own[train]:g} s in {origin_of(scenario)}, give --delay again"
            )


def _vanishing_vehicles(scenario: Scenario, cancelled: tuple[str, ...], old: Plan | None = None) -> list[str]:
    """Return a warning for each train whose vehicles have lost the train that was to take them on."""
    formers = {train.formed_from: train.id for train in scenario.trains if train.id in cancelled}
    removed = [run for run in (old.trains if old else ()) if run.passages and run.id not in scenario.chain_of]
    if old and (begins := {(run.passages[0].circuit, run.passages[0].enter): run.id for run in removed}):
        ends = ((run.id, (last.circuit, last.leave)) for run in old.trains for last in run.passages[-1:])
        formers |= {name: begins[end] for name, end in ends if end in begins}
    return [
        f"train {train.id} no longer forms {formers[train.id]}, so its vehicles are taken away from the "
        "platform when its dwell is over; a longer dwell keeps them there"
        for chain in scenario.chains
        for train in [each for each in chain if each.id not in cancelled][-1:]
        if train.terminates and train.id in formers
    ]


def _all_reports(scenario: Scenario, old: Plan, new: Reports | None, now: float) -> tuple[Report, ...] | None:
    """Return the old plan's reports and the new ones, by time. A new one corrects an old one of its place."""
    if old.reports is None and new is None:
        return None
    recorded = [report for report in old.reports or () if report.train in scenario.chain_of]
    merged = {report[:2]: report for report in (*recorded, *(new.places if new else ()))}
    reports = sorted(merged.values(), key=lambda report: report.time)
    if reports and reports[-1].time > now:
        train, circuit, time = reports[-1]
        raise InputError(
            f"the old plan has a report of train {train} in {circuit} at {moment(scenario, time)}, "
            f"which is after now, {moment(scenario, now)}"
        )
    return tuple(reports)


def _refuse_misplaced(scenario: Scenario, told: WhatIf, news: News, past: Past) -> None:
    """Only a train that is running can be held, and only one that is not can be cancelled."""
    for name in filter(past.has_entered, told.cancelled):
        raise InputError(f"train {name} is cancelled, but it has entered by {moment(scenario, past.now)}")
    for name, until in news.hold.items():
        chain = scenario.chain_of[name]
        if until > past.now and not any(past.has_entered(train.id) for train in chain):
            raise InputError(f"--hold {name}: the train has not entered; use --delay {chain[0].id}=DELAY")
        later = chain[[train.id for train in chain].index(name) + 1 :]
        if until > past.now and (name in past.left or any(past.has_entered(train.id) for train in later)):
            raise InputError(f"--hold {name}: the train has ended its run by {moment(scenario, past.now)}")


def _refuse_early_exits(scenario: Scenario, reports: Sequence[Report], places: Mapping[Report, str]) -> None:
    """No chain enters a circuit after it has left. `reports` are in order of time."""
    circuits, exits = set(scenario.layout.circuits), dict[str, Report]()
    for report in reports:
        chain = scenario.chain_of[report.train][0].id
        if report.circuit not in circuits:
            exits[chain] = report
        elif (left := exits.get(chain)) and left.time < report.time:
            place = places.get(left) or places.get(report) or origin_of(scenario)
            raise InputError(
                f"{place}: train {left.train} has left by {left.circuit} at {moment(scenario, left.time)}, "
                f"before {report.train} enters circuit {report.circuit} at {moment(scenario, report.time)}"
            )


def _beyond(scenario: Scenario, old: Plan, past: Past, horizon: float) -> tuple[str, ...]:
    """Return the trains of the chains that are neither inside nor ready by `horizon`."""
    runs = {} if past.reported else {run.id: run for run in old.trains if run.passages}
    return tuple(
        train.id
        for first, *rest in scenario.chains
        if first.ready_time > horizon
        and not any(past.has_entered(train.id) for train in (first, *rest))
        and not (first.start or (first.id in runs and has_begun(scenario, first, runs[first.id], past.now)))
        for train in (first, *rest)
    )


def replan_warnings(ahead: Remainder, plan: AnyPlan | None) -> list[str]:
    """Return the notes on the news, and where the plan departs from the scenario because of the past."""
    if not isinstance(plan, Plan):
        return list(ahead.notes)
    runs = {run.id: run for run in plan.trains}
    found = list(ahead.notes)
    if ahead.closures:
        for closed, hold in closure_faults(ahead, kept_holds(ahead, runs)):
            until = moment(ahead, hold.end)
            found.append(f"{closed}, but that waits for train {hold.train}, which has it until {until}")
    if ahead.connections:
        steps = ((train, steps_of(ahead, train, runs[train.id])) for train in ahead.trains)
        made = [call for train, own in steps for call in calls_along(ahead.layout, train, own)]
        for _, feeder, taker in (each for each in transfers_between(ahead, made) if not each.held):
            if (feeder.train, taker.train) in plan.what_if.waived or taker.departure <= ahead.now + TOLERANCE:
                link = f"the connection from {feeder.train} to {taker.train}"
                found.append(f"{link} can no longer hold, and is broken")
    return list(dict.fromkeys(found))
