"""Random problems in which trains queue: they take the same way, at about the same time."""

from dataclasses import replace

from railmilp.infra_specs.displib import DelayCost, DisplibOperation, DisplibProblem

from samples.random_cases import Draws, random_scenario


def queueing_scenario(seed, trains):
    """Two kinds of train on a random layout, under random rules. The first kind is the commoner."""
    draw, scenario = Draws(seed), random_scenario(seed)
    kinds = [train for train in scenario.trains if train.entry is not None][:2]
    if not kinds:
        return queueing_scenario(seed + 1, trains)
    drawn = (
        replace(
            kind,
            id=f"Q{number}",
            entry_time=round(kinds[0].entry_time + draw.amount(0, 0, 10, 30, 100), 1),
            speed=draw.amount(36, 72, 72, 144),
            weight=draw.amount(0, 1, 1, 1, 2, 5),
        )
        for number, kind in enumerate(draw.choices(kinds, [4, 1][: len(kinds)], k=trains))
    )
    return replace(scenario, trains=tuple(drawn), rules=replace(scenario.rules, entry="hold"))


def queueing_displib(seed, trains):
    """Each train holds a throat for two operations, and then one of two tracks, or it passes them by."""
    draw, runs, objective = Draws(seed), [], []

    def holding(resource, *successors):
        held = ((resource, draw.choice([0, 0, 2, 6])),)
        return DisplibOperation(successors, draw.choice([0, 1, 3, 5]), resources=held)

    for train in range(trains):
        throat, start = draw.choice("aaab"), draw.choice([0, 0, 2, 9])
        entry = DisplibOperation((1,), start_lb=start)
        ways_on = (3, 4, 5) if draw.chance(0.2) else (3, 4)
        steps = holding(throat, 2), holding(throat, *ways_on), holding("p", 5), holding(draw.choice("qa"), 5)
        runs.append((entry, *steps, DisplibOperation(())))
        objective += [
            DelayCost(
                train, step, start + draw.choice([0, 4, 12]), draw.choice([1, 1, 3]), draw.choice([0, 0, 5])
            )
            for step in {5, draw.randint(1, 5)}
        ]
    return DisplibProblem(f"queue-{seed}", tuple(runs), tuple(objective))
