"""What a user can ask a report to show."""

from collections.abc import Mapping
from typing import Literal, TypeAlias

Diagram = Literal[
    "blocking", "occupation", "schematic", "delays", "progress", "train-graph", "platforms", "speed"
]
# From when until when: seconds, a time as a scenario would have it, or None for no limit.
Window: TypeAlias = tuple[float | str | None, float | str | None]
# By train: when its head entered each circuit in a simulation. Its exit boundary's id says when it left.
Simulated: TypeAlias = Mapping[str, Mapping[str, float]]
