"""Which reported train a circuit belongs to, where reports, estimates and margins would give it to two.

Reports may leave open which block a train is in. The search chooses among those, and two trains must then
hold different circuits. Where the likeliest choice does not, the one that got there first cedes a circuit.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from math import inf
from typing import NamedTuple

from ....infra_specs.past import OldRoute
from ....infra_specs.routing.blocks import strong_components
from .closures import ClosedTimes
from .position import Position, Situation

# How unlikely each thing is. Where reports skip circuits, a train has often passed one unseen, so that
# another can have it: more often than it leaves the old plan. Where they skip none, that is rare. A route is
# seldom set over a circuit that is then closed, and a train hardly leaves its block unreported.
_PASSED_UNSEEN, _STRAYS, _PASSED, _CLOSED, _LEFT_BLOCK = 1, 10, 100, 1_000, 10_000
# Of choices tried for one group of trains, after which the likeliest so far will do.
_MOST_TRIALS = 20_000


class Standing(NamedTuple):
    """A position that stays open to a chain, with the resources that it has `ceded`."""

    position: Position
    ceded: frozenset[int] = frozenset()


class _Choice(NamedTuple):
    """`closed` are those of the position's holds that a closure meets. It `strays` from the old plan."""

    chain: str
    position: Position
    closed: frozenset[int]
    strays: bool


def standings(
    situation: Situation, positions: Mapping[str, Sequence[Position]], closures: ClosedTimes
) -> dict[str, list[Standing]]:
    """Return each chain's standings, given its positions. Chains go by their first trains' ids."""
    shares_overlaps = situation.scenario.rules.overlaps == "shared"
    options = {chain: _choices(situation, chain, own, closures) for chain, own in positions.items()}
    skips = any(_skips(situation, chain, own[0]) for chain, own in positions.items())
    may_hold = {chain: {r for each in own for r in each.position.holds} for chain, own in options.items()}
    rivals = {one: [other for other in options if may_hold[one] & may_hold[other]] for one in options}
    found = {}
    for group in strong_components(rivals):
        chosen = _likeliest([options[chain] for chain in sorted(group)], shares_overlaps, skips)
        contested: dict[str, set[int]] = {chain: set() for chain in group}
        ceded: dict[str, set[int]] = {chain: set() for chain in group}
        for one, other in combinations(chosen, 2):
            for resource, loser in _contests(one, other, shares_overlaps):
                contested[one.chain].add(resource)
                contested[other.chain].add(resource)
                ceded[loser.chain].add(resource)
        for chain, position, closed, _ in chosen:
            won_or_lost = {resource: position.holds[resource] for resource in contested[chain]}
            found[chain] = [
                Standing(each.position, frozenset(ceded[chain]))
                for each in options[chain]
                if each.closed <= closed and won_or_lost.items() <= each.position.holds.items()
            ]
    return found


def _choices(
    situation: Situation, chain: str, positions: Sequence[Position], closures: ClosedTimes
) -> list[_Choice]:
    planned = set(situation.past.old_routes.get(chain, OldRoute()).passages)
    strays = [sum(entry.tracks not in planned for entry in each.operations[-1].entries) for each in positions]
    return [
        _Choice(
            chain, each, closures.met_by(each.operations[-1]).intersection(each.holds), count > min(strays)
        )
        for each, count in zip(positions, strays, strict=True)
    ]


def _skips(situation: Situation, chain: str, position: Position) -> bool:
    """Whether the chain has passed a circuit unreported."""
    seen = [situation.past.entered.get(train.id, {}) for train in situation.scenario.chain_of[chain]]
    reported = [entry.circuit in seen[entry.member] for entry in position.operations[-1].entries]
    return reported != sorted(reported, reverse=True)


def _contests(one: _Choice, other: _Choice, shares_overlaps: bool) -> Iterator[tuple[int, _Choice]]:
    """Yield each resource that both would hold, with the one that got there first."""
    for resource in one.position.holds.keys() & other.position.holds.keys():
        own, theirs = one.position.holds[resource], other.position.holds[resource]
        if own.reserves or theirs.reserves or not shares_overlaps:
            yield resource, one if (own, one.chain) < (theirs, other.chain) else other


def _likeliest(options: list[list[_Choice]], shares_overlaps: bool, skips: bool) -> list[_Choice]:
    """Return one of each chain's options, so that together they are least unlikely: by branch and bound."""

    def doubt(choice: _Choice, others: list[_Choice]) -> int:
        own = _CLOSED * len(choice.closed) + _STRAYS * choice.strays
        return own + sum(
            _LEFT_BLOCK if resource == loser.position.block_end else (_PASSED_UNSEEN if skips else _PASSED)
            for other in others
            for resource, loser in _contests(choice, other, shares_overlaps)
        )

    options = sorted(options, key=len)
    best, least, trials = list[_Choice](), inf, 0
    pending: list[tuple[int, list[_Choice]]] = [(0, [])]
    while pending and not (best and trials > _MOST_TRIALS):
        so_far, chosen = pending.pop()
        if so_far >= least:
            continue
        if len(chosen) == len(options):
            best, least = chosen, so_far
            continue
        onward = [(so_far + doubt(choice, chosen), [*chosen, choice]) for choice in options[len(chosen)]]
        pending += sorted(onward, key=lambda each: each[0])[::-1]
        trials += len(onward)
    return best
