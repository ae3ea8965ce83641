"""A checked plan as the terminal shows it. Of a large one, only what matters most."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from ..infra_specs.clock import format_time
from ..infra_specs.problem import Problem
from ..infra_specs.scenario import Scenario
from ..plans.calls import Call, calls
from ..plans.costs import costs, costs_given
from ..plans.decisions import Decision, decisions_given
from ..plans.delays import Delay, delays
from ..plans.plan import AnyPlan, Plan
from ..plans.premises import as_planned
from .common import counted, number, print_table

_ALL_TRAINS_UP_TO = 30
_MOST_TRAINS = 12
_MOST_STOPS = 40
_MOST_DECISIONS = 20
_DELAY_NAMES = {
    "primary": "primary",
    "made_up": "made up",
    "too_tight": "booked too tight",
    "knock_on": "knock-on",
    "total": "total",
}
_DECISION_NAMES = {
    "platform change": ("platform change", "platform changes"),
    "connection broken": ("broken connection", "broken connections"),
    "connection held": ("wait for a connection", "waits for a connection"),
    "closure": ("wait for a closure", "waits for a closure"),
    "wait": ("wait for track", "waits for track"),
    "detour": ("detour", "detours"),
}


def summary_data(problem: Problem | None, plan: AnyPlan | None) -> dict[str, Any]:
    if not (isinstance(problem, Scenario) and isinstance(plan, Plan)):
        return dict.fromkeys(("costs", "delay", "what_if"))
    return {
        "costs": costs(problem, plan)._asdict(),
        "delay": _totals(delays(problem, plan)),
        "what_if": plan.what_if.to_data(),
    }


def print_summary(problem: Problem | None, plan: AnyPlan | None) -> None:
    """A DISPLIB solution has no stops or bookings, so nothing is printed for it."""
    if not (isinstance(problem, Scenario) and isinstance(plan, Plan)):
        return
    scenario = as_planned(problem, plan)
    if plan.what_if:
        print(f"What if: {'; '.join(plan.what_if.describe(scenario.clock_times))}.\n")
    late, made = delays(scenario, plan), calls(scenario, plan)
    shown = late
    if len(late) > _ALL_TRAINS_UP_TO:
        shown = _most_affected(scenario, late)
        print(
            f"The {len(shown)} of {len(late):,} trains with most weighted delay; "
            "`railmilp report` shows all.\n"
        )
    if shown:
        _print_stops(_calls_of(shown, made), scenario.clock_times)
        _print_delays(shown, scenario.clock_times)
    _print_decisions(decisions_given(scenario, plan, made))
    print(_delay_sentence(late))
    if parts := costs_given(scenario, plan, made).in_words():
        print("cost: " + " + ".join(f"{number(cost)} for {name}" for name, cost in parts.items()))


def _most_affected(scenario: Scenario, late: Sequence[Delay]) -> list[Delay]:
    weights = {train.id: train.weight for train in scenario.trains}
    worst = sorted(late, key=lambda delay: (-weights[delay.train] * delay.total, -delay.primary))
    return [delay for delay in worst[:_MOST_TRAINS] if delay.total or delay.primary]


def _calls_of(shown: Sequence[Delay], made: Sequence[Call]) -> list[Call]:
    place = {delay.train: index for index, delay in enumerate(shown)}
    return sorted((call for call in made if call.train in place), key=lambda call: place[call.train])


def _print_stops(made: Sequence[Call], clock: bool) -> None:
    def time(seconds: float | None) -> str:
        return "" if seconds is None else format_time(seconds, clock)

    def urgency(call: Call) -> tuple[bool, float]:
        return call.platform_changed, max(call.arrival_delay or 0.0, call.departure_delay or 0.0)

    kept = set(sorted(made, key=urgency, reverse=True)[:_MOST_STOPS])
    header = ("train", "station", "platform", "booked", "arrival", "booked", "departure", "booked")
    rows = [
        (
            call.train,
            call.station or "",
            call.platform,
            call.booked_platform or "",
            time(None if call.originates else call.arrival),
            time(call.booked_arrival),
            time(None if call.terminates else call.departure),
            time(call.booked_departure),
        )
        for call in made
        if call in kept
    ]
    if len(rows) < len(made):
        print(f"The {len(rows)} of their {len(made):,} stops that are furthest from the booking:")
    _print_filled_columns(header, rows, numeric=("platform", "arrival", "departure", "booked"))


def _print_delays(late: Sequence[Delay], clock: bool) -> None:
    parts = _parts_to_show(_totals(late))
    header = ("train", "exit", "booked", *(f"{_DELAY_NAMES[part]} (s)" for part in parts))
    rows = [
        (
            delay.train,
            format_time(delay.exit, clock),
            format_time(delay.booked_exit, clock),
            *(format_time(getattr(delay, part), False) for part in parts),
        )
        for delay in late
    ]
    _print_filled_columns(header, rows, numeric=header[1:])


def _print_filled_columns(
    header: Sequence[str], rows: Sequence[Sequence[str]], numeric: Sequence[str]
) -> None:
    if rows:
        filled = [at for at in range(len(header)) if any(row[at] for row in rows)]
        print_table([header[at] for at in filled], ([row[at] for at in filled] for row in rows), numeric)
        print()


def _totals(late: Sequence[Delay]) -> Mapping[str, float]:
    return {part: round(sum(getattr(delay, part) for delay in late), 3) for part in _DELAY_NAMES}


def _parts_to_show(totals: Mapping[str, float]) -> list[str]:
    return [part for part in totals if part not in ("made_up", "too_tight") or totals[part] >= 0.05]


def _delay_sentence(late: Sequence[Delay]) -> str:
    totals = _totals(late)
    if not any(totals.values()):
        return "delay: none"
    signs = {"primary": "", "made_up": "- "}
    terms = " ".join(
        f"{signs.get(part, '+ ')}{format_time(totals[part], False)} s {_DELAY_NAMES[part]}"
        for part in _parts_to_show(totals)
        if part != "total"
    )
    count = sum(delay.total >= 0.05 for delay in late)
    return (
        f"delay: {terms} = {format_time(totals['total'], False)} s in total, "
        f"on {count:,} of {counted(len(late), 'train')}"
    )


def _print_decisions(decided: Sequence[Decision]) -> None:
    shown = decided
    if len(decided) > _MOST_DECISIONS:
        counts = Counter[str](decision.kind for decision in decided)
        kinds = ", ".join(
            counted(counts[kind], *names) for kind, names in _DECISION_NAMES.items() if counts[kind]
        )
        print(f"{len(decided):,} decisions: {kinds}. The largest of each kind:")
        shown = _largest_of_each_kind(decided)
    for decision in shown:
        print(f"- {decision.text}")
    if shown:
        print()


def _largest_of_each_kind(decided: Sequence[Decision]) -> list[Decision]:
    """The kinds take turns, so that a thousand waits hide no broken connection."""
    seen = Counter[str]()
    turn = {}
    for decision in sorted(decided, key=lambda decision: -decision.seconds):
        seen[decision.kind] += 1
        turn[decision] = seen[decision.kind]
    return sorted(sorted(turn, key=turn.__getitem__)[:_MOST_TRAINS], key=lambda decision: decision.time)
