"""The random scenarios again, with trains that accelerate and brake, and limits that differ by direction."""

from dataclasses import replace

from .random_cases import Draws
from .random_operations import operations_scenario


def with_dynamics(scenario, seed, **rules):
    """Most trains get rates and some tracks a `speed_back`. The two rules are drawn, unless given."""
    draw = Draws(seed)
    tracks = {
        name: replace(track, speed_back=draw.amount(18, 36, 144)) if draw.chance(0.3) else track
        for name, track in scenario.layout.tracks.items()
    }
    trains = tuple(
        replace(train, acceleration=draw.amount(0.2, 0.5, 1), braking=draw.amount(0.25, 0.5, 1))
        if draw.chance(0.6)
        else train
        for train in scenario.trains
    )
    drawn = {"running": "constant" if draw.chance(0.1) else "profile"}
    drawn["clearing"] = draw.choice(["circuit", "route"])
    layout, rules = replace(scenario.layout, tracks=tracks), replace(scenario.rules, **drawn | rules)
    return replace(scenario, layout=layout, trains=trains, rules=rules)


def dynamic_scenario(seed, chains=None, **rules):
    """Under all the rules of a working railway."""
    return with_dynamics(operations_scenario(seed, chains), seed, **rules)
