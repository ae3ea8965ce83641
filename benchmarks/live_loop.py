"""Replan the day at Liverpool Street each minute, from reports, as a control loop in Python would."""

import argparse
import gc
import sys
import tempfile
from collections.abc import Callable
from dataclasses import replace
from math import inf
from pathlib import Path
from random import Random
from statistics import median
from time import perf_counter
from typing import NamedTuple

from harness import warm_kernels
from liverpool_street import ignore_rates, imported

from railmilp import api
from railmilp.infra_specs.scenario import Scenario
from railmilp.plans.checking.steps import steps_of
from railmilp.plans.differences import differences
from railmilp.plans.plan import Plan

BEGINS, LOOK_AHEAD, MIN_GAIN = 7 * 3600, 3600, 30
# A train's primary delay is told so many seconds before it is due to enter.
WARNING = 300
Reports = list[tuple[str, str, float]]


class Minute(NamedTuple):
    """One replan. `blocks` counts Python's allocations after it.

    It `is_quiet` with no new delay or train. If it then changed a route or an order, `saving` is what
    that gained over the old ones, retimed.
    """

    seconds: float
    outside_search: float
    blocks: int
    is_optimal: bool
    is_quiet: bool
    saving: float | None


def until(day: Scenario, time: float) -> Scenario:
    """The chains that are due to enter by then."""
    return replace(
        day, trains=tuple(train for train in day.trains if day.chain_of[train.id][0].entry_time <= time)
    )


def known_at(day: Scenario, now: float) -> Scenario:
    trains = (
        train if train.entry_time <= now + WARNING else replace(train, delay=0.0) for train in day.trains
    )
    return replace(day, trains=tuple(trains))


def another_reality(day: Scenario, seed: int, seconds: float) -> Plan:
    """A plan for other delays, speeds and platforms, with no margins."""
    draw, trains = Random(seed), []
    for train in day.trains:
        delay = 0.0 if train.formed_from or train.start else max(0.0, train.delay + draw.uniform(-60, 180))
        stops = tuple(replace(stop, planned=None) if draw.random() < 0.2 else stop for stop in train.stops)
        trains.append(replace(train, speed=train.speed * draw.uniform(0.7, 1.2), delay=delay, stops=stops))
    layout = replace(day.layout, formation_time=0.0, release_time=0.0)
    return api.solve(replace(day, layout=layout, trains=tuple(trains)), time_limit=seconds).plan


def reports_of(day: Scenario, plan: Plan, since: float, now: float, only_at_signals: bool) -> Reports:
    """A describer sees a train enter, pass a signal, reach a platform at which it stops, and leave."""
    trains, reports = {train.id: train for train in day.trains}, []
    for run in plan.trains:
        if run.passages[0].enter < now and run.passages[-1].leave >= since:
            train = trains[run.id]
            steps = steps_of(day, train, run)
            for before, step in zip([None, *steps], steps, strict=False):
                if not only_at_signals or before is None or before.signal or step.stop:
                    reports.append((train.id, step.circuit, step.enter))
            reports += [(train.id, train.exit, steps[-1].leave)] if train.exit else []
    return [report for report in reports if since <= report[2] < now]


def follow(
    known: Callable[[float], Scenario],
    plan: Plan,
    reports: Callable[[Plan, float, float], Reports],
    minutes: int,
) -> tuple[Plan, list[Minute]]:
    """Replan each minute, with what is `known` and the new `reports`. Return the last plan too."""
    made, since = [], -inf
    for now in range(BEGINS, BEGINS + 60 * minutes + 1, 60):
        problem, news = known(now), reports(plan, since, now)
        began = perf_counter()
        result = api.replan(
            problem, plan, now, reports=news, look_ahead=LOOK_AHEAD, min_gain=MIN_GAIN, time_limit=1
        )
        seconds = perf_counter() - began
        if result.plan is None:
            sys.exit(f"{result.status} at {now} s: {result.warnings}")
        reshuffled = any(
            each.kind in ("platform", "route", "order") for each in differences(problem, plan, result.plan)
        )
        is_quiet = result.plan.left_out == plan.left_out and problem.trains == known(now - 60).trains
        saving = None
        if is_quiet and reshuffled:
            retimed = api.replan(
                problem, plan, now, reports=news, look_ahead=LOOK_AHEAD, min_gain=inf, strategy="fcfs"
            )
            saving = retimed.objective - result.objective
        plan, since = result.plan, now
        gc.collect()
        made.append(
            Minute(
                seconds,
                seconds - result.timings["solve"],
                sys.getallocatedblocks(),
                result.status == "optimal",
                is_quiet,
                saving,
            )
        )
    return plan, made


def describe(name: str, minutes: list[Minute]) -> None:
    first, *rest = minutes
    seconds, optimal = [minute.seconds for minute in rest], sum(minute.is_optimal for minute in minutes)
    print(
        f"{name}: the first replan {first.seconds:.2f} s, then a median of {median(seconds):.2f} s "
        f"and at most {max(seconds):.2f} s; {optimal} of {len(minutes)} optimal"
    )
    quarter = max(1, len(rest) // 4)
    for label, part in (("first", rest[:quarter]), ("last", rest[-quarter:])):
        total, outside, blocks = map(median, zip(*(minute[:3] for minute in part), strict=True))
        print(f"  {label} quarter: {total:.2f} s, {outside:.2f} s outside the search; {blocks:,.0f} objects")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("simulation", type=Path, help="liverpool-st.json, from github.com/ts2/ts2-data")
    parser.add_argument("--seed", type=int, default=0, help="of the primary delays and of reality")
    parser.add_argument("--minutes", type=int, default=120, help="from 7:00")
    parser.add_argument("--seconds", type=float, default=10, help="for each plan that is made in one piece")
    parser.add_argument("--signals", action="store_true", help="report only at signals and stops")
    parser.add_argument("--rates", action="store_true", help="let the trains accelerate and brake")
    arguments = parser.parse_args()
    warm_kernels()
    with tempfile.TemporaryDirectory() as folder:
        path = imported(arguments.simulation, Path(folder) / "day.yaml", arguments.seed)
        if not arguments.rates:
            ignore_rates(path)
        day = api.load(path)
    ends, seconds = BEGINS + 60 * arguments.minutes, arguments.seconds
    at_first = api.solve(until(known_at(day, BEGINS), BEGINS + LOOK_AHEAD), time_limit=seconds).plan

    really = another_reality(until(day, ends), arguments.seed, seconds)
    _, minutes = follow(
        lambda _: day,
        at_first,
        lambda _, since, now: reports_of(day, really, since, now, arguments.signals),
        arguments.minutes,
    )
    describe("the trains run by another plan", minutes)

    last, minutes = follow(
        lambda now: known_at(day, now),
        at_first,
        lambda plan, since, now: reports_of(day, plan, since, now, arguments.signals),
        arguments.minutes,
    )
    describe("the trains follow each replan", minutes)
    savings = [minute.saving for minute in minutes if minute.saving is not None]
    quiet, needless = sum(minute.is_quiet for minute in minutes), sum(gain <= MIN_GAIN for gain in savings)
    print(
        f"  {quiet} minutes had no news; {len(savings)} of them changed a route or an order, "
        f"and {needless} saved {MIN_GAIN} or less by it"
    )
    hindsight = api.solve(api.without_train(known_at(day, ends), *last.left_out), time_limit=seconds)
    print(
        f"  cost {last.objective:.0f}; with hindsight {hindsight.objective:.0f} ({hindsight.status}, bound "
        f"{hindsight.bound:.0f}): {last.objective / hindsight.objective - 1:+.1%}"
    )


if __name__ == "__main__":
    main()
