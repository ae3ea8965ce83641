"""How late a train of a checked plan is, split into causes that add up."""

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from ..infra_specs.scenario import Closure

Kind = Literal[
    "primary",
    "too tight",
    "vehicles",
    "wait",
    "connection",
    "closure",
    "slow order",
    "route",
    "replan",
    "unexplained",
]


@dataclass(frozen=True, eq=False)
class Loss:
    """Seconds that a train has lost by `time`, for one reason, which `text` gives to follow its name.

    It may have lost them to the train `other`, which freed the way at `freed`; or to a `closure` that
    changed its route.
    With `alone`, nothing else was on the railway. `root` names it as a first cause, where it is one.
    """

    train: str
    kind: Kind
    time: float
    seconds: float
    text: str
    root: str
    other: str | None = None
    freed: float = 0.0
    closure: Closure | None = None
    alone: bool = False

    @property
    def middle(self) -> float:
        """A time at which it can be seen: for a wait, while the train stands."""
        stands = self.kind in ("wait", "connection", "closure", "replan", "unexplained")
        return self.time - self.seconds / 2 * stands

    @property
    def knock_on(self) -> bool:
        return self.kind not in ("primary", "too tight") and not self.alone

    @property
    def unhindered(self) -> bool:
        """Whether a train with no primary delay would have it on an empty railway."""
        return not self.knock_on and self.kind != "primary"


class Cause(NamedTuple):
    """So much of a loss as is not made up."""

    loss: Loss
    seconds: float


@dataclass(eq=False)
class Delay:
    """A train's greatest lateness at a stop or its exit: `event` says where, and `causes` why, oldest first.

    `booked_exit` is the timetable's, if it gives one. `losses` are all that it had, made up or not.
    `history` has, from each time on, those not yet made up.
    """

    train: str
    exit: float
    booked_exit: float | None
    event: str = ""
    causes: tuple[Cause, ...] = ()
    losses: list[Loss] = field(default_factory=list)
    history: list[tuple[float, tuple[Cause, ...]]] = field(default_factory=list)

    @property
    def total(self) -> float:
        return seconds_of(self.causes)

    @property
    def primary(self) -> float:
        return seconds_of(loss for loss in self.losses if loss.kind == "primary")

    @property
    def made_up(self) -> float:
        """Of its primary delay, by the time of its greatest lateness."""
        return round(
            self.primary - seconds_of(each for each in self.causes if each.loss.kind == "primary"), 3
        )

    @property
    def too_tight(self) -> float:
        return seconds_of(cause for cause in self.causes if cause.loss.unhindered)

    @property
    def knock_on(self) -> float:
        return seconds_of(cause for cause in self.causes if cause.loss.knock_on)

    def behind_at(self, time: float) -> tuple[Cause, ...]:
        """Return the losses that it had not made up by then."""
        count = bisect_right(self.history, time, key=lambda entry: entry[0])
        return self.history[count - 1][1] if count else ()


def seconds_of(parts: Iterable[Cause | Loss]) -> float:
    """Return their sum, to the millisecond."""
    return round(sum((part.seconds for part in parts), 0.0), 3)
