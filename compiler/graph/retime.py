"""The earliest times that given routes and orders allow, by longest path.

This removes a solver's big-M tolerance errors and all needless waiting.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import cmp_to_key, partial
from itertools import accumulate
from math import floor, inf
from typing import NamedTuple, TypeAlias

from .exactness import HELD, OVERRUN, ROUNDING, TOUCH
from .operations import Claim, Graph, Link
from .schedule import Run, Schedule, broken_links, link_ends, schedule_cost

# (earlier, later, lag): the second operation starts at least `lag` after the first one starts.
Precedence: TypeAlias = tuple[int, int, float]
# For each operation, those that must follow it, each with its lag.
_Successors: TypeAlias = dict[int, list[tuple[int, float]]]


class _Step(NamedTuple):
    """One operation of a rough schedule. `following` is the train's next one, or -1 at its exit."""

    start: float
    rank: float
    train: int
    operation: int
    following: int
    end: float


# One claim of a step.
_Use: TypeAlias = tuple[_Step, Claim]


def retime(
    graph: Graph, rough: Mapping[int, Run], ranks: Mapping[int, float] | None = None
) -> Schedule | None:
    """Return the earliest schedule with the routes of `rough`, its order on each resource, and the links
    that it holds. None if those allow no schedule.

    `rough` may clash; the result never does. Claims are served in the order in which they start.
    `ranks` orders DISPLIB operations that start at one instant; without it, `rough` must carry ticks.
    """
    uses: defaultdict[int, list[_Use]] = defaultdict(list)
    for train, (path, rough_times) in rough.items():
        # A solver's tolerance can put the end of an operation of no duration just before its start.
        times = list(accumulate(rough_times, max))
        for index, following, start, end in zip(path, [*path[1:], -1], times, [*times[1:], inf], strict=True):
            step = _Step(start, ranks.get(index, 0.0) if ranks else 0.0, train, index, following, end)
            for claim in graph.operations[index].claims:
                uses[claim[0]].append((step, claim))
    precedences: list[Precedence] = []
    for queue in uses.values():
        # They are listed train by train, and a resource that only one train uses is never handed over.
        if queue[0][0].train != queue[-1][0].train:
            precedences += _hand_overs(_by_time_and_rank(queue) if ranks else sorted(queue))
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
    """Yield the precedence that holds each link between two of these paths."""
    for link in links:
        if link.feeder in paths and link.taker in paths:
            feeder, taker = paths[link.feeder], paths[link.taker]
            arrives, leaves, lag = link_ends(link, feeder, taker)
            yield feeder[arrives], taker[leaves], lag


def _by_time_and_rank(uses: list[_Use]) -> list[_Use]:
    """Sort a resource's uses. Each train's stay in the order of its path, even if the ranks deny it."""
    own: dict[int, list[_Use]] = {}
    for use in reversed(uses):
        own.setdefault(use[0].train, []).append(use)
    steps = sorted((step for step, _ in uses), key=cmp_to_key(_compare_ranked))
    return [own[step.train].pop() for step in steps]


def _compare_ranked(first: _Step, second: _Step) -> int:
    if first.train == second.train:
        return first.operation - second.operation
    # A release time keeps two starts a whole second apart. Ranks mean something only where there is none.
    apart = first.start - second.start
    return -1 if (apart if abs(apart) > 0.5 else first.rank - second.rank) < 0 else 1


def _hand_overs(queue: list[_Use]) -> Iterator[Precedence]:
    """Yield precedences under which each use of a resource has ended before the later ones start."""
    for position, (giver, (_, after_start, after_end, shared)) in enumerate(queue):
        for later in range(position + 1, len(queue)):
            taker, (_, _, _, taker_shares) = queue[later]
            if taker.train == giver.train or (shared and taker_shares):
                continue
            # An overlap ends by its timer, unless the taker also follows the reservation that it becomes.
            # A tie is broken by train, as in the queue.
            by_timer = after_end == inf or (
                after_start < inf and (taker.start, taker.train) < (giver.end, giver.train)
            )
            if by_timer or giver.following < 0:
                yield giver.operation, taker.operation, after_start
            else:
                yield giver.following, taker.operation, after_end
            if not taker_shares:
                break  # whoever comes later waits for the taker


def earliest_schedule(
    graph: Graph, paths: Mapping[int, list[int]], precedences: Iterable[Precedence]
) -> Schedule | None:
    """Return these paths at the earliest times that the precedences allow.

    None if a cycle of precedences gains time, or an operation is pushed past its latest times. A cycle that
    gains none is a swap: its trains all move at one instant. A list of events has no place for that.
    """
    operations = graph.operations
    time: dict[int, float] = {}
    latest: dict[int, float] = {}
    waiting: dict[int, int] = {}
    after: _Successors = {}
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
    # One pass in topological order settles all that no cycle holds up.
    ready = [index for index, count in waiting.items() if not count]
    for index in ready:
        start = time[index]
        for later, lag in after[index]:
            if start + lag > time[later]:
                time[later] = start + lag
            waiting[later] -= 1
            if not waiting[later]:
                ready.append(later)
    if len(ready) < len(time):
        held_up = {index: after[index] for index, count in waiting.items() if count}
        if graph.lists_events or not _settle_swaps(held_up, time):
            return None
    whole = graph.whole_numbers
    for index, start in time.items():
        if start > latest[index] and (floor(start) if whole else start - OVERRUN) > latest[index]:
            return None
    return {train: Run(path, [time[index] for index in path]) for train, path in paths.items()}


def _settle_swaps(after: _Successors, time: dict[int, float]) -> bool:
    """Finish the times of operations on and behind cycles. Return False if a cycle gains time."""
    for component in _strong_components(after):
        if any(lag < 0 for index in component for later, lag in after[index] if later in component):
            if not _settle_by_rounds(sorted(component), after, time):
                return False
            continue
        start = max(time[index] for index in component)
        for index in component:
            time[index] = start
            for later, lag in after[index]:
                if later not in component:
                    time[later] = max(time[later], start + lag)
                elif lag > TOUCH / 2:  # less is rounding, and leaves the two claims touching
                    return False
    return True


def _settle_by_rounds(component: list[int], after: _Successors, time: dict[int, float]) -> bool:
    """Do the same by Bellman and Ford's method, where a link's lead lets a cycle lose time."""
    for _ in range(len(component) + 1):
        has_moved = False
        for index in component:
            for later, lag in after[index]:
                if time[index] + lag > time[later] + ROUNDING:
                    time[later], has_moved = time[index] + lag, True
        if not has_moved:
            return True
    return False


def _strong_components(after: _Successors) -> Iterator[set[int]]:
    """Yield the strongly connected components in topological order, by Kosaraju's two searches.

    SciPy has this too, but importing it takes longer than solving a small problem.
    """
    before: dict[int, list[int]] = {index: [] for index in after}
    finished: list[int] = []
    seen: set[int] = set()
    stack = [(index, False) for index in after]
    while stack:
        index, is_finished = stack.pop()
        if is_finished:
            finished.append(index)
        elif index not in seen:
            seen.add(index)
            stack.append((index, True))
            for later, _ in after[index]:
                before[later].append(index)
                stack.append((later, False))
    for root in reversed(finished):
        if root in before:
            component, frontier = {root}, before.pop(root)
            while frontier:
                if (index := frontier.pop()) in before:
                    component.add(index)
                    frontier += before.pop(index)
            yield component
