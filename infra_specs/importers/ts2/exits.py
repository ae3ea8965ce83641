"""Where a train leaves. A service names only the last place that it passes."""

from functools import cache
from heapq import heappop, heappush

from ...layout import Boundary
from .scenery import Scenery, Step


class Exits:
    def __init__(self, scenery: Scenery, boundaries: dict[str, Boundary]) -> None:
        self._scenery = scenery
        self._open = {end: boundary.id for end, boundary in boundaries.items() if boundary.direction != "in"}
        self.beyond = cache(self._beyond)

    def by_plain_line(self, lines: list[str]) -> list[str]:
        """The boundaries to which these lines lead without any points."""
        lasts = [list(self._scenery.plain_line(step))[-1].item for step in self._leaving(lines)]
        return list(dict.fromkeys(self._open[last] for last in lasts if last in self._open))

    def _beyond(self, place: str, track: str) -> list[tuple[str, frozenset[str]]]:
        """Each boundary with the lines to pass before it: the booked track's first, and the nearest first."""
        here = {id_: item for id_, item in self._scenery.lines.items() if item.place_code == place}
        booked = [id_ for id_, item in here.items() if item.track_code == track]
        return [
            (exit_id, frozenset(lines)) for lines in (booked, list(here)) for exit_id in self._nearest(lines)
        ]

    def _nearest(self, lines: list[str]) -> list[str]:
        pending, seen, found = sorted((0.0, step) for step in self._leaving(lines)), set(), []
        while pending:
            metres, step = heappop(pending)
            if step not in seen:
                seen.add(step)
                found += [self._open[step.item]] if step.item in self._open else []
                for following in self._scenery.onward(step):
                    heappush(pending, (metres + self._scenery.length(step.item), following))
        return found

    def _leaving(self, lines: list[str]) -> list[Step]:
        return [Step(other, line) for line in lines for other in self._scenery.neighbours(line)]
