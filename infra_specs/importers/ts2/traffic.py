"""Which of a simulation's trains are asked for, and what became of its services."""

from collections.abc import Mapping
from math import inf
from typing import NamedTuple

from ...scenario import Scenario
from ..notes import Note


class TrafficSettings(NamedTuple):
    """Vehicles that come in from `start` and before `end` are kept. With a `seed`, they are delayed."""

    start: float = -inf
    end: float = inf
    seed: int | None = None


class Traffic(NamedTuple):
    """Of so many `services`, all are in the scenario but those `left_out`, each with the reason."""

    scenario: Scenario
    services: int
    left_out: Mapping[str, str]
    notes: tuple[Note, ...]
