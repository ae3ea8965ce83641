"""Whether one train keeps its times and makes its stops. Each fault is worded to follow its name."""

from collections.abc import Collection, Iterator, Sequence

from ...infra_specs.layout import Layout
from ...infra_specs.past import Past
from ...infra_specs.scenario import Scenario, Train
from ..plan import Passage
from .steps import Step, fits, last_seen
from .times import TOLERANCE, differ, moment, span


def entry_faults(scenario: Scenario, train: Train, enter: float) -> Iterator[str]:
    """After reports, any train may be kept outside."""
    late = enter - train.ready_time
    is_fixed = scenario.rules.entry == "fixed" and not (scenario.past and scenario.past.reported)
    if late < -TOLERANCE:
        yield f"enters at {moment(scenario, enter)}, {span(-late)} before it is ready"
    elif late > TOLERANCE and (train.start is not None or is_fixed):
        cause = "entry times are fixed" if train.start is None else "it is already inside and cannot be held"
        yield f"enters at {moment(scenario, enter)}, {span(late)} late, but {cause}"


def turnaround_faults(scenario: Scenario, former: str, arrived: Passage, first: Passage) -> Iterator[str]:
    if first.tracks not in (arrived.tracks, arrived.tracks[::-1]):
        yield (
            f"is formed from {former}, which ends on {', '.join(arrived.tracks)} "
            f"in {arrived.circuit}, but begins on {', '.join(first.tracks)} in {first.circuit}"
        )
    if differ(first.enter, arrived.leave):
        yield (
            f"is formed from {former}, whose stop ends at {moment(scenario, arrived.leave)}, "
            f"but begins {_off(first.enter, arrived.leave)}"
        )


def running_faults(
    scenario: Scenario,
    train: Train,
    steps: Sequence[Step],
    connecting: Collection[int],
    ruled: range | None = None,
    stuck: int | None = None,
) -> Iterator[str]:
    """`connecting` are the numbers of the stops at which the train takes a connection.

    Only the `ruled` steps, by default all, must keep their times. In the step `stuck` it may wait anyway.
    """
    left = steps[0].enter
    may_wait = waiting_places(train, steps, connecting)
    for index, (circuit, enter, leave, _, run, _, _, stop) in enumerate(steps):
        if abs(enter - left) > TOLERANCE:
            yield (
                f"leaves circuit {steps[index - 1].circuit} at {moment(scenario, left)}, "
                f"but enters circuit {circuit} {_off(enter, left)}"
            )
        left, dwell = leave, 0.0
        if ruled is not None and index not in ruled:
            if leave < enter - TOLERANCE:
                yield f"leaves circuit {circuit} {span(enter - leave)} before it enters it"
            continue
        if stop is not None:
            dwell, departure = stop.dwell, stop.earliest_departure
            if departure is not None and leave < departure - TOLERANCE:
                yield (
                    f"leaves its stop on circuit {circuit} {span(departure - leave)} before "
                    f"its earliest departure at {moment(scenario, departure)}"
                )
        wait = leave - enter - run - dwell
        if wait < -TOLERANCE:
            needs = [f"{span(time)} {use}" for time, use in ((run, "to run"), (dwell, "at its stop")) if time]
            needed = " and ".join(needs) or span(0)
            yield f"is {span(-wait)} too fast through circuit {circuit}, where it needs {needed}"
        elif wait > TOLERANCE and not may_wait[index] and index != stuck:
            if train.terminates and index == len(steps) - 1:
                yield f"waits {span(wait)} beyond its dwell on circuit {circuit}, where it terminates"
            else:
                yield (
                    f"waits {span(wait)} on circuit {circuit}, "
                    "where it faces no signal and has no timetabled departure"
                )


def waiting_places(train: Train, steps: Sequence[Step], connecting: Collection[int]) -> list[bool]:
    """Return for each step whether the train may wait at its end."""
    may_wait = [step.signal is not None for step in steps]
    stops = ((index, step.stop) for index, step in enumerate(steps) if step.stop is not None)
    for number, (index, stop) in enumerate(stops):
        may_wait[index] |= stop.earliest_departure is not None or number in connecting
    may_wait[0] |= train.originates
    may_wait[-1] &= not train.terminates
    return may_wait


def future_faults(
    scenario: Scenario, past: Past, train: Train, steps: Sequence[Step], connecting: Collection[int]
) -> Iterator[str]:
    """Yield the `running_faults` of a replanned train from where it was last seen, and of a hold on it."""
    seen = last_seen(scenario, train, steps)
    first, stuck = max(seen, 0), seen if past.reported else None
    if not past.reported and 0 <= seen < len(steps) and steps[seen].leave <= past.now + TOLERANCE:
        first += 1
    for hold in scenario.holds:
        if hold.train == train.id and hold.until > past.now and seen < len(steps):
            may_wait = waiting_places(train, steps, connecting)
            place = next((index for index in range(max(seen, 0), len(steps)) if may_wait[index]), seen)
            stuck = seen if place == seen else stuck
            if steps[place].leave < hold.until - TOLERANCE:
                yield (
                    f"leaves circuit {steps[place].circuit} at {moment(scenario, steps[place].leave)}, "
                    f"but is held there until {moment(scenario, hold.until)}"
                )
    yield from running_faults(scenario, train, steps, connecting, range(first, len(steps)), stuck)


def stop_faults(layout: Layout, train: Train, steps: Sequence[Step]) -> Iterator[str]:
    made = [index for index, step in enumerate(steps) if step.stop is not None]
    if len(made) == len(train.stops):
        if train.terminates and made[-1] < len(steps) - 1:
            yield f"runs on beyond circuit {steps[made[-1]].circuit}, where it terminates"
        return
    platforms = train.stops[len(made)].platforms
    originates = train.originates and not made
    reached = steps[:1] if originates else steps[made[-1] + 1 if made else 0 :]
    circuits = {layout.platforms[name].circuit for name in platforms}
    short = [step for step in reached if step.circuit in circuits and not fits(train, step.length)]
    if short:
        yield (
            f"is {train.length:g} m long, and does not fit the {short[-1].length:g} m of circuit "
            f"{short[-1].circuit}, where it would {'originate' if originates else 'terminate'}"
        )
    elif originates:
        yield f"originates on circuit {steps[0].circuit}, not at platform {' or '.join(platforms)}"
    else:
        yield (
            f"misses stop {len(made) + 1}: its route does not{' then' if made else ''} "
            f"pass platform {' or '.join(platforms)}"
        )


def _off(time: float, right: float) -> str:
    return f"{span(abs(time - right))} {'later' if time > right else 'earlier'}"
