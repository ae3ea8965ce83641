"""Scenarios with no formation or release time, in which trains can swap circuits at one instant."""

from dataclasses import replace

from railmilp.infra_specs.layout import Platform
from railmilp.infra_specs.load import load_problem
from railmilp.infra_specs.scenario import Rules, Stop

from .random_cases import Draws, seeds
from support import CASES

SWAP = CASES / "proofs" / "swap-hold.json"


def without_margins(scenario):
    return replace(scenario, layout=replace(scenario.layout, formation_time=0.0, release_time=0.0))


def short_loop(seed):
    """Two or three trains meet at a loop that most do not fit, so their tails stand on its points."""
    draw, scenario = Draws(seed), load_problem(SWAP)
    tracks = {
        name: replace(track, length=draw.amount(80, 80, 80, 150)) if name in ("p1", "p2") else track
        for name, track in scenario.layout.tracks.items()
    }
    platforms = {name: Platform(name, name) for name in ("P1", "P2")}
    layout = replace(scenario.layout, tracks=tracks, platforms=platforms, overlap_time=draw.amount(0, 0, 10))
    trains = tuple(
        replace(
            train,
            id=f"T{number}",
            length=draw.amount(60, 100, 100, 110),
            entry_time=draw.amount(0, 3, 10) + 60 * (number == 2),
            weight=draw.amount(1, 1, 3),
            stops=(Stop(("P1", "P2"), draw.amount(0, 20)),) if draw.chance(0.3) else (),
        )
        for number, train in enumerate([*scenario.trains, *draw.sample(scenario.trains, draw.choice([0, 1]))])
    )
    rules = Rules(
        draw.choice(["fixed", "hold"]), draw.chance(0.8), draw.choice(["off", "off", "exclusive", "shared"])
    )
    return replace(scenario, name=f"short-loop-{seed}", layout=layout, trains=trains, rules=rules)


def short_loops():
    return seeds.map(short_loop)
