"""Where knock-on delay comes from: each loss is followed back, from train to train, to its roots."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from ..infra_specs.scenario import Closure
from .delays import Cause, Delay, Loss
from .obstacles import NOTICEABLE
from .places import Places


class Root(NamedTuple):
    """A first cause, and the `seconds` of delay that come of it, by train.

    `kind` is that of its losses. `train` and `time` say where to look.
    """

    kind: str
    text: str
    train: str
    time: float
    seconds: dict[str, float]

    @property
    def total(self) -> float:
        return sum(self.seconds.values())


class Origins:
    """Traces the losses of a plan. `displaced` has the closure that keeps a train from a booked platform.

    What a train loses to another goes back to that one's delay at the time, as far as it reaches. The rest
    goes to a closure that has displaced either; or else to the loser's own earlier delay, by which it missed
    its path. What remains is a root.
    """

    def __init__(self, delays: Mapping[str, Delay], displaced: Mapping[str, Closure], places: Places) -> None:
        self._delays, self._displaced, self._places = delays, displaced, places
        self._roots: dict[str, Root] = {}
        # Of each loss: the share of each root, by its text; and the earlier losses that it goes back to.
        self._shares: dict[Loss, dict[str, float]] = {}
        self._earlier: dict[Loss, list[Cause]] = {}
        losses = (loss for delay in delays.values() for loss in delay.losses)
        for loss in sorted(losses, key=lambda loss: (loss.time, loss.kind == "vehicles")):
            self._trace(loss)
        for delay in delays.values():
            for text, seconds in self._by_root(delay.causes).items():
                self._roots[text].seconds[delay.train] = seconds

    def ranked(self) -> list[Root]:
        """Return the roots that leave any delay, the costliest first. Together they are all the delay."""
        return sorted((root for root in self._roots.values() if root.seconds), key=lambda root: -root.total)

    def trail(self, loss: Loss) -> tuple[list[Loss], Root]:
        """Return a loss's largest root, and the losses that lead back there from it, itself first."""
        text = max(self._shares[loss], key=self._shares[loss].__getitem__)
        trail = [loss]
        while True:
            through = {each: part * self._shares[each].get(text, 0.0) for each, part in self._earlier[loss]}
            # Where the most of it begins at this loss, the trail ends.
            if sum(through.values()) <= loss.seconds * self._shares[loss][text] / 2:
                return trail, self._roots[text]
            trail.append(loss := max(through, key=through.__getitem__))

    def _trace(self, loss: Loss) -> None:
        earlier: list[Cause] = []
        closure = loss.closure
        if loss.other is not None:
            earlier += self._behind(loss.other, loss.freed, loss.seconds)
            closure = self._displaced.get(loss.other) or self._displaced.get(loss.train)
            if closure is None or loss.kind == "connection":
                closure, rest = None, loss.seconds - sum(cause.seconds for cause in earlier)
                earlier += self._behind(loss.train, loss.time - NOTICEABLE, rest * (loss.kind == "wait"))
        seconds = self._by_root(earlier)
        if (rest := loss.seconds - sum(seconds.values())) > NOTICEABLE or not seconds:
            kind, text = ("closure", self._places.closure(closure)) if closure else (loss.kind, loss.root)
            self._roots.setdefault(text, Root(kind, text, loss.train, loss.middle, {}))
            seconds[text] += rest
        whole = sum(seconds.values())
        self._shares[loss] = {text: part / whole for text, part in seconds.items()}
        self._earlier[loss] = earlier

    def _behind(self, train: str, time: float, most: float) -> list[Cause]:
        """Return a train's causes at that time, cut in proportion so that they come to `most` at most."""
        causes = [cause for cause in self._delays[train].behind_at(time) if cause.loss in self._shares]
        if not causes or most <= NOTICEABLE:
            return []
        scale = min(1.0, most / sum(cause.seconds for cause in causes))
        return [Cause(loss, seconds * scale) for loss, seconds in causes]

    def _by_root(self, causes: Iterable[Cause]) -> defaultdict[str, float]:
        found: defaultdict[str, float] = defaultdict(float)
        for loss, seconds in causes:
            for text, share in self._shares[loss].items():
                found[text] += seconds * share
        return found
