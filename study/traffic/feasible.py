"""Random scenarios that have a plan. As in the paper, any other is drawn again."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from itertools import count as count_from

from ...infra_specs.errors import InputError
from ...infra_specs.layout import Layout
from ...infra_specs.routing.profiles import with_profiles
from ...infra_specs.routing.routes import Leg, itinerary_of
from ...infra_specs.scenario import OverlapRule, Rules, Scenario, Train
from ...infra_specs.text.lists import in_words
from ...plans.checking.reservations import reservations_along
from ...plans.checking.steps import Step
from ...solvers.solve import is_feasible
from .generate import PAPER_RULES, Traffic, TrafficSource

# A plan that keeps one of these rules keeps those before it, so only the last one asked for needs a test.
BY_STRICTNESS: tuple[OverlapRule, ...] = ("off", "shared", "exclusive")
PAPER_MODELS: tuple[OverlapRule, ...] = ("off", "exclusive")
MAX_UNDECIDED = 3
_TOUCHING = 0.01


@dataclass(frozen=True)
class Patience:
    """`draws` are for one scenario, and `seconds` for deciding one draw."""

    draws: int = 5000
    seconds: float = 30.0


@dataclass(frozen=True)
class Kept:
    """With the draws rejected before it. Only `undecided` ones can depend on the machine's speed."""

    scenario: Scenario
    infeasible: int
    undecided: int


def feasible_scenarios(
    layout: Layout,
    count: int | None = None,
    seed: int = 0,
    traffic: Traffic | None = None,
    rules: Rules = PAPER_RULES,
    overlaps: Sequence[OverlapRule] = PAPER_MODELS,
) -> Iterator[Scenario]:
    """The scenarios of `railmilp generate`: under `rules`, and feasible with each of `overlaps` too."""
    source = TrafficSource(layout, traffic or Traffic(), seed, rules)
    for number in count_from(1) if count is None else range(1, count + 1):
        yield draw_feasible(source, number, overlaps, Patience()).scenario


def draw_feasible(
    source: TrafficSource,
    number: int,
    overlaps: Sequence[OverlapRule],
    patience: Patience,
    on_progress: Callable[[str], None] = lambda note: None,
) -> Kept:
    strictest = max([*overlaps, source.rules.overlaps], key=BY_STRICTNESS.index)
    rules = replace(source.rules, overlaps=strictest)
    infeasible = undecided = 0
    while infeasible + undecided < patience.draws and undecided < MAX_UNDECIDED:
        scenario = source.draw(number, infeasible + undecided)
        tested = replace(scenario, rules=rules)
        verdict = False if collides_at_once(tested) else is_feasible(tested, patience.seconds)
        if verdict:
            return Kept(scenario, infeasible, undecided)
        infeasible += verdict is False
        undecided += verdict is None
        on_progress(f"rejected for this one: {infeasible} infeasible, {undecided} undecided")
    raise InputError(_giving_up(source, rules, number, infeasible, undecided, patience))


def collides_at_once(scenario: Scenario) -> bool:
    """Whether two trains clash in their first blocks whichever they take: proof enough, with no solver."""
    choices = [_first_blocks(scenario, train) for train in scenario.trains]
    needing: dict[str, list[int]] = {}
    for index, blocks in enumerate(choices):
        for circuit in {circuit for block in blocks for circuit in block}:
            needing.setdefault(circuit, []).append(index)
    pairs = {pair for trains in needing.values() for pair in combinations(trains, 2)}
    return any(all(_clash(one, other) for one in choices[a] for other in choices[b]) for a, b in pairs)


_Held = dict[str, tuple[float, float]]


def _first_blocks(scenario: Scenario, train: Train) -> list[_Held]:
    """For each block that the train can begin with, the least time for which it holds each circuit."""
    layout = scenario.layout
    if train.start is None and scenario.rules.entry == "hold":
        return [{}]
    blocks = []
    for leg in with_profiles(itinerary_of(layout, train), scenario.rules, (train,)).stages[0]:
        held = reservations_along(scenario, train, _unhindered(train, leg))
        blocks.append({each.circuit: (each.start, each.end) for each in held})
    return blocks


def _unhindered(train: Train, leg: Leg) -> list[Step]:
    """The train's steps through its first block, if it waits for nothing but its dwells."""
    steps, enter = [], train.ready_time
    for index, section in enumerate(leg.block.sections):
        run, clear = leg.run_times(train.speed)[index], leg.clear_times(train)[index]
        stop = train.stops[leg.stops[index]] if index in leg.stops else None
        leave = enter + run + (stop.dwell if stop else 0)
        steps.append(Step(section.circuit, enter, leave, section.length, run, clear, None, stop))
        enter = leave
    return steps


def _clash(one: _Held, other: _Held) -> bool:
    return any(
        min(one[circuit][1], other[circuit][1]) - max(one[circuit][0], other[circuit][0]) > _TOUCHING
        for circuit in one.keys() & other.keys()
    )


def _giving_up(
    source: TrafficSource, rules: Rules, number: int, infeasible: int, undecided: int, patience: Patience
) -> str:
    layout, traffic = source.layout, source.traffic
    advice = ["fewer --trains"]
    if traffic.inside_probability > 0:
        advice.append("a lower --inside-probability")
    if traffic.inside_probability < 1:
        advice.append("a wider --entry-time")
        if rules.entry == "fixed":
            advice.append("--entry hold")
    if rules.overlaps != "off":
        advice.append("--overlaps off")
    cause = f"{infeasible:,} draws were infeasible"
    if undecided:
        cause += f" and {undecided} could not be decided in {patience.seconds:g} s each"
    advice.append("a longer --draw-time-limit" if undecided >= MAX_UNDECIDED else "a higher --max-draws")
    return (
        f"{layout.sources[0] if layout.sources else layout.name}: found no feasible scenario {number} with "
        f"{traffic.trains} trains: {cause}. The layout seems too small for this traffic; try "
        f"{in_words(advice, 'or')}"
    )
