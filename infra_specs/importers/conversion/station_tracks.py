"""Station tracks, told from their signals."""

from collections.abc import Iterator, Mapping
from heapq import heappop, heappush
from itertools import takewhile
from typing import NamedTuple

from ..network import METRE, Arm, MainSignal, Stretch
from .graph import TrackGraph, length_of

SHORTEST_STATION_TRACK = 150 * METRE
LONGEST_STATION_TRACK = 1000 * METRE
# A signal with any switch this near is taken for an exit signal.
THROAT = 500 * METRE
# So is one whose track joins another within this distance, before the next signal.
LONG_THROAT = 2000 * METRE


class Approach(NamedTuple):
    """The plain track in front of a signal, back to `begin`: a switch, an end or another signal."""

    pieces: tuple[Stretch, ...]
    begin: Arm

    @property
    def length(self) -> int:
        return sum(map(length_of, self.pieces))


class StationTracks:
    """Signals are known by the arm on which trains come up to them."""

    def __init__(self, graph: TrackGraph, signals: Mapping[Arm, MainSignal]) -> None:
        self._graph, self._signals = graph, signals
        self.approaches = {arm: self._approach(arm) for arm in signals if signals[arm].role != "line"}
        self._throats = {arm: self._throat(arm) for arm in self.approaches}
        self._users: dict[Arm, list[Arm]] = {}
        for signal, throat in self._throats.items():
            for arm in throat:
                self._users.setdefault(arm, []).append(signal)

    def exits(self) -> list[Arm]:
        """The signals at the ends of station tracks."""
        sure = {arm for arm in self.approaches if self._is_station_track(arm)}
        beside = {other for arm in sure for other in self.beside(arm) if self._is_enclosed(other)}
        return [arm for arm in self.approaches if arm in sure or arm in beside]

    def beside(self, signal: Arm) -> Iterator[Arm]:
        """The signals that let trains into the same throat."""
        return (other for arm in self._throats[signal] for other in self._users[arm] if other != signal)

    def is_one_of_several(self, signal: Arm) -> bool:
        """Whether another track lies between the same two throats."""
        begin = self.approaches[signal].begin
        others = {self.approaches[other].begin for other in self.beside(signal)}
        return begin in self.approaches and not others.isdisjoint(self.beside(begin))

    def could_hold_a_train(self, signal: Arm) -> bool:
        return SHORTEST_STATION_TRACK <= self.approaches[signal].length <= LONGEST_STATION_TRACK

    def _is_station_track(self, signal: Arm) -> bool:
        begin = self.approaches[signal].begin
        if self._signals[signal].role == "exit":
            other = self._signals.get(begin)
            return (other is not None and other.role == "exit") or self.could_hold_a_train(signal)
        return self._is_enclosed(signal) and all(
            self._is_exit(arm) for arm in (signal, begin) if arm in self._signals
        )

    def _is_enclosed(self, signal: Arm) -> bool:
        begin = self.approaches[signal].begin
        at_buffer = begin in self._graph.ends and self._graph.ends[begin].kind in ("buffer", "terminus")
        return (at_buffer or begin in self.approaches) and self.could_hold_a_train(signal)

    def _is_exit(self, signal: Arm) -> bool:
        graph = self._graph
        if signal not in self.approaches:
            return False
        ahead = (step for beyond in graph.onward(signal) for step in graph.along(beyond))
        near = takewhile(lambda step: step[0] <= THROAT, ahead)
        return (
            self._signals[signal].role == "exit"
            or any(graph.at_switch(arm) for _, arm in near)
            or any(len(graph.onward(arm)) > 1 for arm in self._throats[signal])
        )

    def _approach(self, signal: Arm) -> Approach:
        graph, pieces, begin = self._graph, [], signal
        for _, begin in graph.along(signal):
            pieces.append(graph.piece(begin))
            if any(arm in self._signals for arm in (begin, *graph.onward(begin))):
                break
        return Approach(tuple(pieces), begin)

    def _throat(self, signal: Arm) -> set[Arm]:
        """The arms on which trains run from a signal to the next, as far as a throat may reach."""
        graph, seen = self._graph, set[Arm]()
        pending = [(0, arm) for arm in graph.onward(signal)]
        while pending:
            distance, arm = heappop(pending)
            if arm not in seen and distance <= LONG_THROAT:
                seen.add(arm)
                if (reached := graph.far_end(arm)) not in self._signals:
                    for following in graph.onward(reached):
                        heappush(pending, (distance + length_of(graph.piece(arm)), following))
        return seen
