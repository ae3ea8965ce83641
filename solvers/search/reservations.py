"""Kernel: enter a train's path in the reservation table, take it out, and ask whom it meets there."""

from math import floor, inf

from ...compiler.graph.exactness import HELD, TOUCH
from ...compiler.matrix.model import Ints
from .state import RANDOM_MODULUS, RANDOM_MULTIPLIER, ReservationTable, SearchState
from .tables import WAITS, FlatGraph

# Seconds. A train that takes a resource within this of its release has waited for it.
ADJACENT = 1e-3
# A path that was found free may overlap another by a `TOUCH` in each of its start, its end and its claim.
PATH_SLACK = 3 * TOUCH
# To shift or copy so many rows of a table takes about as long as to place a claim, the unit of work.
ROWS_A_UNIT_OF_WORK = 8


def draw(random: Ints) -> float:
    """Return a uniform number in (0, 1). A generator of our own gives the same ones compiled and not."""
    random[0] = random[0] * RANDOM_MULTIPLIER % RANDOM_MODULUS
    return float(random[0] / RANDOM_MODULUS)


def first_ending_after(table: ReservationTable, timeline: int, time: float) -> int:
    """Return the timeline's first interval that ends after `time`, or its `stop` if none does."""
    low, high, latest_end = table.first[timeline], table.stop[timeline], table.latest_end
    while low < high:
        middle = (low + high) // 2
        if latest_end[middle] > time:
            high = middle
        else:
            low = middle + 1
    return int(low)


def cost_of_starting(flat: FlatGraph, operation: int, start: float) -> float:
    """Return the operation's price, and its charges for starting at that time."""
    operations, charges = flat.operations, flat.charges
    time = float(floor(start)) if flat.whole_seconds else start
    cost: float = operations.price[operation]
    for index in range(operations.first_charge[operation], operations.first_charge[operation + 1]):
        if time >= charges.threshold[index]:
            cost += charges.rate[index] * (time - charges.threshold[index]) + charges.increment[index]
    return cost


def occupy(flat: FlatGraph, state: SearchState, train: int) -> None:
    """Place a train: enter the claims and link ends of its path, and note the path's cost."""
    paths, claims, link_ends, first_charge = (
        state.paths,
        flat.claims,
        flat.link_ends,
        flat.operations.first_charge,
    )
    first_interval, interval_stop, starts, ends, latest_end, owner = state.table
    cost, work, shifted, stop = 0.0, 0, 0, paths.stop[train]
    for step in range(paths.first[train], stop):
        operation, start = paths.operation[step], paths.time[step]
        leave = paths.time[step + 1] if step + 1 < stop else inf
        if operation < flat.compulsory.numbered_from:
            is_charged = first_charge[operation] < first_charge[operation + 1]
            cost += (
                cost_of_starting(flat, operation, start) if is_charged else flat.operations.price[operation]
            )
        for link_end in range(link_ends.first_end[operation], link_ends.first_end[operation + 1]):
            offset = max(link_ends.lag[link_end], link_ends.lead[link_end])
            _set_link_end(flat, state, link_end, leave if offset == WAITS else start + offset)
        work += 1 + claims.stop[operation] - claims.first[operation]
        for claim in range(claims.first[operation], claims.stop[operation]):
            timeline = claims.timeline[claim]
            end = min(start + claims.after_start[claim], leave + claims.after_end[claim])
            # One step of an insertion sort, from the timeline's end.
            first, row = first_interval[timeline], interval_stop[timeline]
            interval_stop[timeline] += 1
            while row > first and starts[row - 1] > start:
                starts[row], ends[row], owner[row] = starts[row - 1], ends[row - 1], owner[row - 1]
                latest_end[row] = max(latest_end[row - 1], end)
                row -= 1
            shifted += interval_stop[timeline] - 1 - row
            starts[row], ends[row], owner[row] = start, end, train
            latest_end[row] = max(latest_end[row - 1], end) if row > first else end
    state.cost[train] = cost
    state.work[0] += work + shifted // ROWS_A_UNIT_OF_WORK


def vacate(flat: FlatGraph, state: SearchState, train: int) -> None:
    """Undo `occupy`. The train keeps its path."""
    table, paths, claims, link_ends = state.table, state.paths, flat.claims, flat.link_ends
    first_interval, interval_stop, starts, ends, latest_end, owner = table
    shifted = 0
    for step in range(paths.first[train], paths.stop[train]):
        operation = paths.operation[step]
        for link_end in range(link_ends.first_end[operation], link_ends.first_end[operation + 1]):
            _set_link_end(flat, state, link_end, inf if link_ends.lag[link_end] == WAITS else -inf)
        for claim in range(claims.first[operation], claims.stop[operation]):
            timeline = claims.timeline[claim]
            own = first_ending_after(table, timeline, paths.time[step] - ADJACENT)
            while owner[own] != train:
                own += 1
            interval_stop[timeline] -= 1
            shifted += interval_stop[timeline] - own
            latest = latest_end[own - 1] if own > first_interval[timeline] else -inf
            for row in range(own, interval_stop[timeline]):
                starts[row], ends[row], owner[row] = starts[row + 1], ends[row + 1], owner[row + 1]
                latest = max(latest, ends[row])
                latest_end[row] = latest
    state.work[0] += shifted // ROWS_A_UNIT_OF_WORK


def occupy_compulsory_parts(flat: FlatGraph, state: SearchState, train: int) -> None:
    """Make the compulsory parts of a train that is not placed its path, and place that."""
    paths, parts = state.paths, flat.compulsory
    step = paths.first[train]
    for part in range(parts.first_part[train], parts.first_part[train + 1]):
        paths.operation[step], paths.time[step] = parts.numbered_from + part, parts.start[part]
        step += 1
    paths.stop[train] = step
    occupy(flat, state, train)


def trains_run_into(flat: FlatGraph, state: SearchState, train: int) -> list[int]:
    """Return the trains whose intervals overlap the path of this one, which is not placed.

    Note in `met_at` when the first such interval of each begins.
    """
    table, paths, needs = state.table, state.paths, flat.needs
    found = [train][:0]  # an empty list whose type numba can tell
    stop = paths.stop[train]
    for step in range(paths.first[train], stop):
        operation, start = paths.operation[step], paths.time[step]
        leave = paths.time[step + 1] if step + 1 < stop else inf
        for need in range(needs.first[operation], needs.stop[operation]):
            timeline = needs.timeline[need]
            end = min(start + needs.after_start[need], leave + needs.after_end[need])
            for row in range(first_ending_after(table, timeline, start + TOUCH), table.stop[timeline]):
                if table.start[row] >= end - PATH_SLACK:
                    break
                if table.end[row] > start + TOUCH and table.owner[row] not in found:
                    found.append(table.owner[row])
                    state.met_at[table.owner[row]] = table.start[row]
    return found


def _set_link_end(flat: FlatGraph, state: SearchState, link_end: int, time: float) -> None:
    """Note when a link is fed or left, and keep the price of the broken links up to date."""
    links, link = state.links, flat.link_ends.link[link_end]
    was_broken = links.fed[link] > links.left[link] + HELD
    if flat.link_ends.lag[link_end] == WAITS:
        links.left[link] = time
    else:
        links.fed[link] = time
    price = flat.links.price[link]
    if was_broken != (links.fed[link] > links.left[link] + HELD) and price < inf:
        links.broken_price[0] += -price if was_broken else price
