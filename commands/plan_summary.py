"""A checked plan as the terminal shows it. Of a large one, only what matters most."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from ..infra_specs.clock import format_time
from ..infra_specs.problem import Problem
from ..infra_specs.scenario import Scenario
from ..plans.account import Account
from ..plans.calls import Call
from ..plans.costs import costs_given
from ..plans.decisions import Decision, duration
from ..plans.delays import Delay
from ..plans.passes import Passing
from ..plans.plan import AnyPlan, Plan
from .common import counted, number, print_table

_ALL_TRAINS_UP_TO = 30
_MOST_TRAINS = 12
_MOST_STOPS = 40
_MOST_DECISIONS = 20
_MOST_EXPLAINED = 5
# Seconds. Less would be shown as 0.
_VISIBLE = 0.05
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
    "hold": ("hold", "holds"),
    "late vehicles": ("late turnaround", "late turnarounds"),
}


def summary_data(problem: Problem | None, plan: AnyPlan | None) -> dict[str, Any]:
    if not (isinstance(problem, Scenario) and isinstance(plan, Plan)):
        return dict.fromkeys(("costs", "delay", "causes", "what_if"))
    account = Account(problem, plan)
    late = list(account.delays.values())
    return {
        "costs": costs_given(account.scenario, plan, account.calls)._asdict(),
        "delay": {**_totals(late), "worst": max((delay.total for delay in late), default=0.0)},
        "causes": _causes_data(account),
        "what_if": plan.what_if.to_data(),
    }


def _causes_data(account: Account) -> dict[str, Any]:
    roots = [
        {"kind": root.kind, "text": root.text, "seconds": round(root.total, 3), "trains": list(root.seconds)}
        for root in account.origins.ranked()
    ]
    trains = {
        name: [
            {
                "kind": loss.kind,
                "text": f"{name} {loss.text}",
                "seconds": round(seconds, 3),
                "other": loss.other,
            }
            for loss, seconds in delay.causes
        ]
        for name, delay in account.delays.items()
        if delay.causes
    }
    return {"roots": roots, "trains": trains}


def print_summary(problem: Problem | None, plan: AnyPlan | None) -> None:
    """A DISPLIB solution has no stops or bookings, so nothing is printed for it."""
    if not (isinstance(problem, Scenario) and isinstance(plan, Plan)):
        return
    account = Account(problem, plan)
    scenario = account.scenario
    if plan.what_if:
        print(f"What if: {'; '.join(plan.what_if.describe(scenario.clock_times))}.\n")
    if plan.left_out:
        print(f"Left out, beyond the look-ahead: {counted(len(plan.left_out), 'train')}.\n")
    shown = late = list(account.delays.values())
    if len(late) > _ALL_TRAINS_UP_TO:
        shown = _most_affected(scenario, late)
        print(
            f"The {len(shown)} of {len(late):,} trains with most weighted delay; "
            "`railmilp report` shows all.\n"
        )
    if shown:
        _print_stops(
            [each for delay in shown for each in account.calls_and_passes(delay.train)], scenario.clock_times
        )
        _print_delays(shown, scenario.clock_times)
    _print_decisions(account.decisions)
    _print_causes(account)
    print(_delay_sentence(late))
    if (worst := max(late, key=lambda delay: delay.total, default=None)) and worst.total >= _VISIBLE:
        print(f"worst: {worst.train} is {format_time(worst.total, False)} s late {worst.event}")
    if parts := costs_given(scenario, plan, account.calls).in_words():
        print("cost: " + " + ".join(f"{number(cost)} for {name}" for name, cost in parts.items()))


def _most_affected(scenario: Scenario, late: Sequence[Delay]) -> list[Delay]:
    weights = {train.id: train.weight for train in scenario.trains}
    worst = sorted(late, key=lambda delay: (-weights[delay.train] * delay.total, -delay.primary))
    return [delay for delay in worst[:_MOST_TRAINS] if delay.total or delay.primary]


def _time(seconds: float | None, clock: bool) -> str:
    return "" if seconds is None else format_time(seconds, clock)


def _print_stops(made: Sequence[Call | Passing], clock: bool) -> None:
    def urgency(call: Call | Passing) -> tuple[bool, float]:
        if isinstance(call, Passing):
            return False, call.delay or 0.0
        return call.platform_changed, max(call.arrival_delay or 0.0, call.departure_delay or 0.0)

    def row(call: Call | Passing) -> list[str]:
        if isinstance(call, Passing):
            platforms, times = ("pass", ""), [None, None, call.planned, call.booked]
        else:
            platforms = call.platform, call.booked_platform or ""
            times = [None if call.originates else call.arrival, call.booked_arrival]
            times += [None if call.terminates else call.departure, call.booked_departure]
        return [call.train, call.station or "", *platforms, *(_time(time, clock) for time in times)]

    kept = set(sorted(made, key=urgency, reverse=True)[:_MOST_STOPS])
    header = ("train", "station", "platform", "booked", "arrival", "booked", "departure", "booked")
    rows = [row(call) for call in made if call in kept]
    if len(rows) < len(made):
        print(f"The {len(rows)} of their {len(made):,} stops that are furthest from the booking:")
    _print_filled_columns(header, rows, numeric=("platform", "arrival", "departure", "booked"))


def _print_delays(late: Sequence[Delay], clock: bool) -> None:
    parts = _parts_to_show(_totals(late))
    header = ("train", "exit", "booked", *(f"{_DELAY_NAMES[part]} (s)" for part in parts), "latest")
    rows = [
        (
            delay.train,
            _time(delay.exit, clock),
            _time(delay.booked_exit, clock),
            *(format_time(getattr(delay, part), False) for part in parts),
            delay.event if delay.total >= _VISIBLE else "",
        )
        for delay in late
    ]
    _print_filled_columns(header, rows, numeric=header[1:-1])


def _print_causes(account: Account) -> None:
    """Print why the trains with most knock-on delay have it, and the roots that cost most."""
    hindered = sorted(account.delays.values(), key=lambda delay: -delay.knock_on)[:_MOST_EXPLAINED]
    hindered = [delay for delay in hindered if delay.knock_on >= _VISIBLE]
    if not hindered:
        return
    print("Most knock-on delay, and its largest cause:")
    for delay in hindered:
        loss, seconds = max(
            (each for each in delay.causes if each.loss.knock_on), key=lambda each: each.seconds
        )
        trail, root = account.origins.trail(loss)
        between = [
            name
            for name in dict.fromkeys(each.train for each in trail[1:-1])
            if name not in (delay.train, root.train)
        ]
        origin = f" That goes back{' through ' * bool(between)}{', '.join(between)} to {root.text}."
        lost = " of ".join(dict.fromkeys([duration(seconds), duration(delay.knock_on)]))
        is_root = root.kind == loss.kind != "wait" and not trail[1:]
        print(f"- {delay.train} {loss.text} ({lost}).{'' if is_root else origin}")
    roots = account.origins.ranked()
    print(
        "\nRoots of the delay"
        + (f", the costliest of {len(roots):,}:" if len(roots) > _MOST_EXPLAINED else ":")
    )
    for root in roots[:_MOST_EXPLAINED]:
        print(f"- {duration(root.total)} on {counted(len(root.seconds), 'train')}: {root.text}")
    print()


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
    return [part for part in totals if part not in ("made_up", "too_tight") or totals[part] >= _VISIBLE]


def _delay_sentence(late: Sequence[Delay]) -> str:
    totals = _totals(late)
    if max(totals.values()) < _VISIBLE:
        return "delay: none"
    signs = {"primary": "", "made_up": "- "}
    terms = " ".join(
        f"{signs.get(part, '+ ')}{format_time(totals[part], False)} s {_DELAY_NAMES[part]}"
        for part in _parts_to_show(totals)
        if part != "total"
    )
    count = sum(delay.total >= _VISIBLE for delay in late)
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
