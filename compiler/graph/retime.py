"""The earliest times that given routes and orders allow, by longest path.

This removes a solver's big-M tolerance errors and all needless waiting.
"""

from collections.abc import Iterable, Iterator, Mapping
from functools import cmp_to_key, partial
from itertools import accumulate
from math import floor, inf
from typing import NamedTuple, TypeAlias

from .operations import Graph, Link
from .schedule import HELD, Run, Schedule, broken_links, link_ends, schedule_cost

# (earlier, later, lag): the second operation starts at least `lag` after the first one starts.
Precedence: TypeAlias = tuple[int, int, float]


class _Use(NamedTuple):
    start: float
    rank: float
    train: int
    operation: int
    following: int
    end: float
    after_start: float
    after_end: float
    shared: bool


def retime(
    graph: Graph, rough: Mapping[int, Run], ranks: Mapping[int, float] | None = None
) -> Schedule | None:
    """Keep the routes of `rough`, its order on each resource, and the links that it holds. None if those
    allow no schedule.

    `ranks` orders DISPLIB operations that start at one instant; without it, `rough` must carry ticks.
    """
    uses: dict[int, list[_Use]] = {}
    for train, (path, rough_times) in rough.items():
        # A solver's tolerance can put the end of an operation of no duration just before its start.
        times = list(accumulate(rough_times, max))
        for index, following, start, end in zip(path, [*path[1:], -1], times, [*times[1:], inf], strict=True):
            rank = ranks.get(index, 0.0) if ranks else 0.0
            for resource, after_start, after_end, shared in graph.operations[index].claims:
                use = _Use(start, rank, train, index, following, end, after_start, after_end, shared)
                uses.setdefault(resource, []).append(use)
    precedences: list[Precedence] = []
    for queue in uses.values():
        queue.sort(key=cmp_to_key(_compare_ranked) if ranks else None)
        precedences += _hand_overs(queue)
    paths = {train: run.operations for train, run in rough.items()}
    if not graph.links:
        return earliest_schedule(graph, paths, precedences)
    # A solver's tolerances and a file's digits blur whether a link is just held. Both readings are tried.
    found = []
    for broken in {frozenset(map(id, broken_links(graph, rough, blur))) for blur in (HELD, 0.5)}:
        held = [link for link in graph.links if link.price == inf or id(link) not in broken]
        found.append(earliest_schedule(graph, paths, [*precedences, *link_precedences(held, paths)]))
    return min(filter(None, found), key=partial(schedule_cost, graph), default=None)


def link_precedences(links: Iterable[Link], paths: Mapping[int, list[int]]) -> Iterator[Precedence]:
    for link in links:
        if link.feeder in paths and link.taker in paths:
            feeder, taker = paths[link.feeder], paths[link.taker]
            arrives, leaves = link_ends(link, feeder, taker)
            yield feeder[arrives], taker[leaves], link.lags[feeder[arrives]]


def _compare_ranked(first: _Use, second: _Use) -> int:
    if first.train == second.train:
        return first.operation - second.operation
    # A release time keeps two starts a whole second apart. Ranks mean something only where there is none.
    apart = first.start - second.start
    return -1 if (apart if abs(apart) > 0.5 else first.rank - second.rank) < 0 else 1


def _hand_overs(queue: list[_Use]) -> Iterator[Precedence]:
    for position, use in enumerate(queue):
        for later in range(position + 1, len(queue)):
            taker = queue[later]
            if taker.train == use.train or (use.shared and taker.shared):
                continue
            if use.after_start == inf:
                yield use.following if use.following >= 0 else use.operation, taker.operation, use.after_end
            elif use.after_end == inf or taker.start < use.end:
                yield use.operation, taker.operation, use.after_start
            # Else the overlap has become the train's own reservation, which the taker follows.
            if not taker.shared:
                break  # whoever comes later waits for the taker


def earliest_schedule(
    graph: Graph, paths: Mapping[int, list[int]], precedences: Iterable[Precedence]
) -> Schedule | None:
    """None if the precedences form a cycle, or push an operation past its latest times."""
    operations = graph.operations
    time: dict[int, float] = {}
    latest: dict[int, float] = {}
    waiting: dict[int, int] = {}
    after: dict[int, list[tuple[int, float]]] = {}
    for path in paths.values():
        previous = None
        for index in path:
            time[index], waiting[index], after[index] = operations[index].earliest, 0, []
            latest[index] = operations[index].latest
            if previous is not None:
                latest[index] = min(latest[index], operations[previous].latest_end)
                time[index] = max(time[index], operations[previous].earliest_end)
                waiting[index] = 1
                after[previous].append((index, operations[previous].duration))
            previous = index
    for earlier, later, lag in precedences:
        if lag == inf:
            return None
        waiting[later] += 1
        after[earlier].append((later, lag + graph.tick))
    # No lag is negative and every cycle would gain time, so one pass in topological order is enough.
    ready = [index for index, count in waiting.items() if not count]
    for index in ready:
        start = time[index]
        if (floor(start) if graph.whole_numbers else start - 1e-4) > latest[index]:
            return None
        for later, lag in after[index]:
            if start + lag > time[later]:
                time[later] = start + lag
            waiting[later] -= 1
            if not waiting[later]:
                ready.append(later)
    if len(ready) < len(time):
        return None
    return {train: Run(path, [time[index] for index in path]) for train, path in paths.items()}
