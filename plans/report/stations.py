"""Which station each platform belongs to. Layouts and scenarios need not say, and a picture needs a name."""

import re
from collections.abc import Iterable

from ...infra_specs.scenario import Scenario
from ..places import Places
from ..plan import Plan


def stations_of(scenario: Scenario, plan: Plan) -> dict[str, str]:
    """By platform: the station that `Places` knows, or else a name made of its own numbers."""
    platforms, found = scenario.layout.platforms, dict(Places(scenario).stations)
    stops = [stop for train in scenario.trains for stop in train.stops]
    rest = [name for name in platforms if name not in found]
    circuits = {platforms[name].circuit for name in rest}
    if any(sum(passage.circuit in circuits for passage in run.passages) > 1 for run in plan.trains):
        groups = _listed_together(rest, dict.fromkeys(stop.platforms for stop in stops))
    else:
        # No train passes two of them, so they lie side by side.
        groups = [rest]
    for group in groups:
        found |= dict.fromkeys(group, _name(sorted(group, key=natural_order)))
    return found


def natural_order(name: str) -> list[tuple[str, int, str]]:
    """Platform 2 comes before platform 10."""
    parts = re.findall(r"(\D*)0*(\d*)", name)
    return [(text.casefold(), len(digits), digits) for text, digits in parts]


def _listed_together(platforms: list[str], choices: Iterable[tuple[str, ...]]) -> list[list[str]]:
    groups = [[name] for name in platforms]
    for choice in choices:
        joined = [name for group in groups if not set(group).isdisjoint(choice) for name in group]
        groups = [group for group in groups if set(group).isdisjoint(choice)] + [joined]
    return groups


def _name(platforms: list[str]) -> str:
    if len(platforms) > 3:
        return f"platforms {platforms[0]} to {platforms[-1]}"
    return f"platform{'s' * (len(platforms) > 1)} {', '.join(platforms)}"
