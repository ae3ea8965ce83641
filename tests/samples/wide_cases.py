"""The random problems, with values stretched over all the magnitudes that docs/formats.md allows.

Each problem has a few factors of its own, so that tiny and huge values meet in it, and still some tie.
"""

from dataclasses import replace
from random import Random

from railmilp.infra_specs import limits

from samples.random_cases import random_displib, random_scenario, shifted

LONGEST_DISPLIB_SPAN = 2**31


def _stretcher(draw, least_power, most_power):
    """Multiplies a value by 1 or by one of two powers of ten, and keeps it in its range."""
    factors = [10 ** draw.randint(least_power, most_power) for _ in range(2)]
    factors += [1] * draw.choice([0, 2, 2, 8])
    return lambda value, least, most: min(max(value * draw.choice(factors), least), most)


def wide_displib(seed, trains=None):
    draw, problem = Random(f"wide-{seed}"), random_displib(seed, trains)
    while True:
        wide = _stretched_displib(draw, problem)
        steps = [step for train in wide.trains for step in train]
        span = max(step.start_lb for step in steps) + sum(step.min_duration for step in steps)
        span += max((release for step in steps for _, release in step.resources), default=0)
        if span <= LONGEST_DISPLIB_SPAN:
            return wide


def _stretched_displib(draw, problem):
    time, price = _stretcher(draw, 0, 9), _stretcher(draw, 0, draw.choice([0, 4, 12]))
    origin, most = draw.choice([0, 0, 86_400, 1_700_000_000]), limits.MAX_DISPLIB_INTEGER

    def operation(step):
        start = origin + time(step.start_lb, 0, most)
        latest = None if step.start_ub is None else start + time(step.start_ub - step.start_lb, 0, most // 2)
        return step._replace(
            min_duration=time(step.min_duration, 0, most),
            start_lb=start,
            start_ub=latest,
            resources=tuple((name, time(release, 0, most)) for name, release in step.resources),
        )

    def cost(term):
        """A slow way can be the cheap one only if a late exit is free, so some costs lose their rate."""
        return term._replace(
            threshold=draw.choice([origin + time(term.threshold, 0, most // 2)] * 18 + [-most, most]),
            coeff=price(draw.choice([0, term.coeff]), 0, most),
            increment=price(draw.choice([1, term.increment]), 0, most),
        )

    trains = tuple(tuple(map(operation, train)) for train in problem.trains)
    return replace(problem, trains=trains, objective=tuple(map(cost, problem.objective)))


def wide_scenario(seed, trains=None):
    draw, scenario = Random(f"wide-{seed}"), random_scenario(seed, trains=trains)
    reach = draw.choice([1, 3, 9])
    time, length = _stretcher(draw, -reach, reach), _stretcher(draw, -reach - 2, reach)
    speed, weight = _stretcher(draw, -min(reach, 3), 2), _stretcher(draw, -9, 9)
    first = min(train.entry_time for train in scenario.trains)
    # An entry, a departure after it and the shift of the whole stay within the limit together.
    furthest = limits.MAX_TIME / 4

    def duration(seconds):
        return time(seconds, 0.0, limits.MAX_DURATION)

    def sized(thing):
        return replace(
            thing,
            length=length(thing.length, limits.MIN_LENGTH, limits.MAX_LENGTH),
            speed=speed(thing.speed, limits.MIN_SPEED, limits.MAX_SPEED),
        )

    def stretched(train):
        entry = time(train.entry_time - first, 0.0, furthest)

        def after_entry(moment):
            return None if moment is None else entry + time(moment - train.entry_time, -furthest, furthest)

        return replace(
            sized(train),
            entry_time=entry,
            exit_time=after_entry(train.exit_time),
            delay=draw.choice([1, 1, 1, -1]) * duration(train.delay),
            weight=weight(train.weight, 0.0, limits.MAX_WEIGHT),
            stops=tuple(
                replace(
                    stop, dwell=duration(stop.dwell), earliest_departure=after_entry(stop.earliest_departure)
                )
                for stop in train.stops
            ),
        )

    layout = replace(
        scenario.layout,
        formation_time=duration(scenario.layout.formation_time),
        release_time=duration(scenario.layout.release_time),
        overlap_time=duration(scenario.layout.overlap_time),
        tracks={name: sized(track) for name, track in scenario.layout.tracks.items()},
    )
    scenario = replace(scenario, layout=layout, trains=tuple(map(stretched, scenario.trains)))
    return shifted(scenario, draw.choice([0, 0, 61_200, 2 * furthest, -3 * furthest]))
