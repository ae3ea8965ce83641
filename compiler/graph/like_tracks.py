"""Choices among like tracks that can be made beforehand, because there are tracks enough.

Say three trains can each take any of a station's four tracks, at the same times and cost. The 64 ways differ
only in which trains must be ordered. Give each train a track of its own, and none must: any plan stays a
plan, at its cost. The same holds for a hundred trains, if those whose windows meet get different tracks.
"""

from collections.abc import Iterator, Mapping
from math import inf
from typing import NamedTuple

from .operations import Graph
from .schedule import Run, Schedule
from .windows import Windows

# Spells that are this far apart need no order, even where times are whole and hand-overs take turns.
_APART = 1.0


class _Spell(NamedTuple):
    """All the time for which an operation could hold a resource."""

    start: float
    end: float
    train: int
    resource: int


# Operations of one train that differ only in their tracks, each with its spells.
_Choice = dict[int, list[_Spell]]


def with_tracks_assigned(
    graph: Graph, windows: Mapping[int, Windows], schedule: Schedule
) -> tuple[dict[int, Windows], Schedule]:
    """The windows without the tracks that are not needed, and the schedule on those that are left."""
    alike = [choice for train, own in windows.items() for choice in _choices(graph, train, own)]
    choices = [choice for choice in alike if len(choice) > 1]
    taken: dict[int, list[_Spell]] = {}
    for choice in alike:
        for spell in _spells(choice) if len(choice) == 1 else ():
            taken.setdefault(spell.resource, []).append(spell)
    instead: dict[int, int] = {}
    for rivals in _rivals(choices):
        instead |= _assigned(rivals, taken)
    return (
        {
            train: {index: window for index, window in own.items() if instead.get(index, index) == index}
            for train, own in windows.items()
        },
        {
            train: Run([instead.get(index, index) for index in operations], times)
            for train, (operations, times) in schedule.items()
        },
    )


def _choices(graph: Graph, train: int, windows: Windows) -> list[_Choice]:
    leaves: dict[int, float] = {}
    for index, (_, latest) in windows.items():
        node = graph.operations[index].source
        leaves[node] = max(latest, leaves.get(node, -inf))
    choices: dict[object, _Choice] = {}
    for index, (earliest, latest) in windows.items():
        operation = graph.operations[index]
        last_end = leaves.get(operation.target, inf)
        choices.setdefault((operation._replace(claims=(), way=(), courses=()), earliest, latest), {})[
            index
        ] = [
            _Spell(earliest, min(latest + after_start, last_end + after_end) + _APART, train, resource)
            for resource, after_start, after_end, _ in operation.claims
        ]
    return list(choices.values())


def _spells(choice: _Choice) -> Iterator[_Spell]:
    return (spell for spells in choice.values() for spell in spells)


def _rivals(choices: list[_Choice]) -> list[list[_Choice]]:
    """In groups, none of which can meet another on any of its tracks."""
    leader = list(range(len(choices)))

    def leader_of(number: int) -> int:
        while leader[number] != number:
            leader[number] = leader[leader[number]]
            number = leader[number]
        return number

    last: dict[int, tuple[float, int]] = {}
    for spell, number in sorted((spell, n) for n, choice in enumerate(choices) for spell in _spells(choice)):
        end, other = last.get(spell.resource, (-inf, number))
        if spell.start <= end:
            leader[leader_of(number)] = leader_of(other)
        last[spell.resource] = (max(end, spell.end), number)
    groups: dict[int, list[_Choice]] = {}
    for number, choice in enumerate(choices):
        groups.setdefault(leader_of(number), []).append(choice)
    return list(groups.values())


def _assigned(rivals: list[_Choice], taken: Mapping[int, list[_Spell]]) -> dict[int, int]:
    """For each operation, the one that is kept of its choice. Empty unless all find a free track."""
    given: dict[int, list[_Spell]] = {}

    def is_free(spell: _Spell) -> bool:
        return not any(
            other.start <= spell.end and spell.start <= other.end and other.train != spell.train
            for others in (given, taken)
            for other in others.get(spell.resource, ())
        )

    instead: dict[int, int] = {}
    for choice in sorted(
        rivals, key=lambda choice: min((spell.start for spell in _spells(choice)), default=0.0)
    ):
        kept = next((index for index, spells in choice.items() if all(map(is_free, spells))), None)
        if kept is None:
            return {}
        instead |= dict.fromkeys(choice, kept)
        for spell in choice[kept]:
            given.setdefault(spell.resource, []).append(spell)
    return instead
