"""A network cut into pieces, each of which becomes one track of the layout."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from itertools import pairwise

from ..network import METRE, Arm, Network, SourceName, Spot, Stretch


class TrackGraph:
    """A node is known by one of its arms. `borders` are the nodes at which track circuits end."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.ends = {end.arm: end for end in network.ends}
        self.junctions = {arm: junction for junction in network.junctions for arm in junction.arms}
        self.borders: dict[Arm, SourceName | None] = {}
        self._cuts = [[0, rail.length] for rail in network.rails]
        for arm in (*self.ends, *self.junctions):
            self.cut(arm.spot)

    def cut(self, spot: Spot) -> None:
        if not self.is_cut(spot):
            cuts = self._cuts[spot.rail]
            cuts.insert(bisect_left(cuts, spot.at), spot.at)

    def is_cut(self, spot: Spot) -> bool:
        return self.nearest_cut(spot) == spot

    def nearest_cut(self, spot: Spot) -> Spot:
        cuts = self._cuts[spot.rail]
        index = bisect_left(cuts, spot.at)
        return Spot(spot.rail, min(cuts[max(index - 1, 0) : index + 1], key=lambda at: abs(at - spot.at)))

    def add_border(self, spot: Spot, label: SourceName | None = None) -> None:
        self.cut(spot)
        self.borders.setdefault(self.node(self.arms_at(spot)[0]), label)

    def pieces(self) -> list[Stretch]:
        return [Stretch(rail, *span) for rail, cuts in enumerate(self._cuts) for span in pairwise(cuts)]

    def pieces_under(self, stretch: Stretch) -> list[Stretch]:
        """Those that overlap or touch it."""
        cuts = self._cuts[stretch.rail]
        first, last = max(bisect_left(cuts, stretch.begin) - 1, 0), bisect_right(cuts, stretch.end)
        return [Stretch(stretch.rail, *span) for span in pairwise(cuts[first : last + 1])]

    def exists(self, arm: Arm) -> bool:
        return arm.at < self.network.rails[arm.rail].length if arm.up else arm.at > 0

    def arms_at(self, spot: Spot) -> list[Arm]:
        return [arm for arm in (Arm(*spot, True), Arm(*spot, False)) if self.exists(arm)]

    def far_end(self, arm: Arm) -> Arm:
        """The arm that points back from the next cut."""
        cuts = self._cuts[arm.rail]
        index = bisect_right(cuts, arm.at) if arm.up else bisect_left(cuts, arm.at) - 1
        return Arm(arm.rail, cuts[index], not arm.up)

    def piece(self, arm: Arm) -> Stretch:
        return Stretch(arm.rail, *sorted((arm.at, self.far_end(arm).at)))

    def node(self, arm: Arm) -> Arm:
        if arm in self.ends:
            return arm
        if arm in self.junctions:
            return self.junctions[arm].moves[0][0]
        return Arm(arm.rail, arm.at, True)

    def onward(self, arm: Arm) -> list[Arm]:
        """The arms on which a train may leave a node that it reaches on `arm`."""
        if arm in self.ends:
            return []
        if arm in self.junctions:
            moves = self.junctions[arm].moves
            return [second if first == arm else first for first, second in moves if arm in (first, second)]
        return [arm.opposite]

    def touching(self, arm: Arm) -> list[Arm]:
        """The other arms at the same place, whether or not a train may pass to them."""
        if arm in self.junctions:
            return [other for other in self.junctions[arm].arms if other != arm]
        return self.onward(arm)

    def at_switch(self, arm: Arm) -> bool:
        return arm in self.junctions and not self.junctions[arm].is_link

    def at_border(self, arm: Arm) -> bool:
        return self.node(arm) in self.borders

    def along(self, start: Arm) -> Iterator[tuple[int, Arm]]:
        """Each node ahead, up to the first switch or end: how far it is, and the arm that reaches it."""
        distance, seen = 0, set()
        if self.exists(start):
            reached = self.far_end(start)
            distance = abs(reached.at - start.at)
        else:
            reached = start.opposite
        while reached not in seen:
            seen.add(reached)
            yield distance, reached
            if self.at_switch(reached) or reached in self.ends:
                return
            (arm,) = self.onward(reached)
            reached = self.far_end(arm)
            distance += abs(reached.at - arm.at)

    def spot_ahead(self, start: Arm, distance: int) -> Spot:
        """It must lie before the first switch or end. A node within a metre of it is taken instead."""
        reach, arm = next(step for step in self.along(start) if step[0] >= distance)
        spot = Spot(arm.rail, arm.at + (reach - distance) * (1 if arm.up else -1))
        nearest = self.nearest_cut(spot)
        is_plain = not any(self.at_switch(arm) or arm in self.ends for arm in self.arms_at(nearest))
        return nearest if is_plain and abs(nearest.at - spot.at) < METRE else spot

    def clear_of_switches(self, spot: Spot, up: bool) -> Spot:
        """The spot, or one beside the switch that it is on (above it if `up`, where there is a choice).

        A border on a switch would let two trains cross there without sharing a circuit.
        """
        arms = [arm for arm in self.arms_at(spot) if self.at_switch(arm)]
        if not arms:
            return spot
        arm = next((arm for arm in arms if arm.up == up), arms[0])
        step = min(METRE, abs(self.far_end(arm).at - arm.at) // 2)
        return Spot(arm.rail, arm.at + (step if arm.up else -step))


def arms_of(piece: Stretch) -> tuple[Arm, Arm]:
    return Arm(piece.rail, piece.begin, True), Arm(piece.rail, piece.end, False)


def length_of(stretch: Stretch) -> int:
    return stretch.end - stretch.begin


def middle_of(stretch: Stretch) -> Spot:
    return Spot(stretch.rail, (stretch.begin + stretch.end) // 2)
