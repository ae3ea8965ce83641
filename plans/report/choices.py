"""What a user can ask a report to show."""

from typing import Literal, TypeAlias

Diagram = Literal["blocking", "occupation", "schematic", "delays", "progress", "train-graph", "platforms"]
# From when until when: seconds, a time as a scenario would have it, or None for no limit.
Window: TypeAlias = tuple[float | str | None, float | str | None]
