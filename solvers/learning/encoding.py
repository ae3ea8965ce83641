"""An operation graph as clauses, edges and sums. It has the compact formulation's slots, and no M.

Times and costs become whole numbers, and are always rounded in the plan's favour. So a bound on the encoding
is a bound on the problem.
"""

from collections.abc import Iterable, Mapping
from itertools import combinations
from math import ceil, floor, inf, log2

import numpy as np

from ...compiler.compact.claims import TIMER, Claims
from ...compiler.compact.frame import Frame
from ...compiler.graph.operations import Graph, Link
from ...compiler.graph.schedule import Run, Schedule, run_cost
from ...compiler.graph.windows import Windows, horizon, train_windows
from ...compiler.matrix.builder import ModelBuilder
from ...compiler.matrix.model import Floats, Ints
from ...compiler.matrix.runs import find
from .bounds import add_hook, mark_dirty
from .store import (
    CLAUSES,
    EDGES,
    FLAGS_AN_EDGE,
    GIVEN_CLAUSES,
    HUGE,
    TRUE,
    VARIABLES,
    Limits,
    Trains,
    empty_store,
)

# Seconds that a problem may span: each time must fit a float's 53 bits.
_LONGEST = 2**24
_DEAREST = 2**45
_UNITS_A_SECOND = 2**28
_ORDERS = 500_000
Literal = tuple[int, int]


def encode(graph: Graph, alone: Schedule, dearest: float) -> "Encoding | None":
    """For plans that cost up to `dearest`. None if whole numbers could not hold the problem's magnitudes."""
    deadline = horizon(graph, alone)
    costs = {train: run_cost(graph, run) for train, run in alone.items()}
    spare = max(0.0, dearest - sum(costs.values()))
    windows = {train: train_windows(graph, train, deadline, costs[train] + spare) for train in alone}
    last = max(latest for own in windows.values() for _, latest in own.values()) - graph.origin
    return Encoding(graph, windows, dearest) if last <= _LONGEST and 0 < dearest < _DEAREST else None


class Encoding:
    """`costs` has the view of each train's cost, in units of which there are `cost_scale` to one.

    No cost of interest may exceed `dearest`.
    """

    def __init__(self, graph: Graph, windows: Mapping[int, Windows], dearest: float) -> None:
        self.graph = graph
        self.frame = frame = Frame(graph, windows, ModelBuilder())
        self.time_scale = round(1 / graph.tick) if graph.lists_events else _UNITS_A_SECOND
        self.cost_scale = 1.0 if graph.whole_numbers else 2.0 ** (46 - ceil(log2(dearest)))
        self._grain = self.time_scale if graph.whole_numbers else 1
        self._variables: list[tuple[int, int, int, int]] = [(1, 1, 0, 0)]
        self._clauses: list[list[Literal]] = []
        self._edges: list[tuple[float, ...]] = []
        self._any_of: dict[bytes, int] = {}
        self._sums = 0

        limits = zip(self._down(frame.low), self._up(frame.high), frame.slot_train.tolist(), strict=True)
        self.times = np.array([self._variable(*each) for each in limits], np.int64)
        self.taken = np.array(self._paths(), np.int64)
        self._running_times()
        leaves = self._costs()
        self.trains = self._claims()
        linked = [self._link(link) for link in graph.links]

        variables = len(self._variables) + 2 * len(leaves) + _ORDERS
        literals = sum(map(len, self._clauses))
        room = Limits(
            variables,
            4_000_000,
            len(self._clauses) + 2_000_000,
            literals + 40_000_000,
            len(self._edges) + 3_000_000,
            2 * _ORDERS + 3,
        )
        self.store = empty_store(room, 2 * len(leaves), self._grain)
        self._fill_store()
        self.costs = [self.add_sum(own, train) for train, own in enumerate(leaves)]
        self._linked = linked

    def add_sum(self, parts: list[int], owner: int) -> int:
        """The view of a new variable that is at least the sum of these."""
        store, first = self.store, self.store.first_term[self._sums]
        total = self.add_counter()
        store.owner[total >> 1] = owner
        terms = [*parts, total + 1]
        store.term[first : first + len(terms)], store.first_term[self._sums + 1] = terms, first + len(terms)
        for view in terms:
            add_hook(store, view, ~self._sums)
        mark_dirty(store, self._sums)
        self._sums += 1
        return total

    def add_counter(self) -> int:
        """The view of a new variable from 0 up, in no constraint."""
        store = self.store
        view = 2 * int(store.tally[VARIABLES])
        store.tally[VARIABLES] += 1
        store.bound[view + 1] = store.root[view + 1] = -HUGE
        return view

    def join(self, number: int) -> list[int]:
        """Bring in a link, now that both its trains are solved together. Returns its cost's view, if any."""
        edges, costs = self._linked[number]
        self._store_edges(edges)
        return costs

    def assume_at_least(self, view: int, cost: float) -> None:
        """For a bound that is known otherwise. A trifle is taken off, for the encoding's own rounding."""
        units = self._cost_units(cost if self.graph.whole_numbers else cost * (1 - 1e-9))
        self._store_edges([(TRUE, view, units - 1, 0, -1.0, *[TRUE] * FLAGS_AN_EDGE)])

    def prefer(self, schedule: Schedule) -> None:
        """Let the search try these runs first."""
        frame, store = self.frame, self.store
        for train, (operations, times) in schedule.items():
            own = slice(*frame.train.searchsorted([train, train + 1]))
            places = find(frame.operation, np.array(operations))
            if (places >= 0).all():
                store.phase[self.taken[own] >> 1] = 0
                store.phase[self.taken[places] >> 1] = 1
                store.best[self.times[frame.at[places]] >> 1] = self._down(
                    np.array(times) - self.graph.origin
                )

    def schedule(self, trains: Iterable[int]) -> Schedule:
        """The last solution of these trains, at the encoding's times."""
        frame, best = self.frame, self.store.best
        taken = ((best[self.taken >> 1] > 0) & np.isin(frame.train, list(trains))).nonzero()[0]
        times = best[self.times[frame.at[taken]] >> 1] / self.time_scale + self.graph.origin
        schedule: Schedule = {}
        for train, operation, time in zip(
            frame.train[taken].tolist(), frame.operation[taken].tolist(), times.tolist(), strict=True
        ):
            run = schedule.setdefault(train, Run([], []))
            run.operations.append(operation)
            run.times.append(time)
        return schedule

    def _down(self, seconds: Floats) -> list[int]:
        return list(np.floor(seconds * self.time_scale).astype(np.int64).tolist())

    def _up(self, seconds: Floats) -> list[int]:
        """An upper bound also allows what is lost to whole seconds, or to rounding elsewhere."""
        slack = self._grain - 1 if self.graph.whole_numbers else self.time_scale >> 22
        return list((np.ceil(seconds * self.time_scale).astype(np.int64) + slack).tolist())

    def _variable(self, low: int, high: int, train: int, decidable: int = 0) -> int:
        self._variables.append((low, high, train, decidable))
        return 2 * len(self._variables) - 2

    def _flag(self, train: int) -> int:
        return self._variable(0, 1, train, 1)

    def _implies(self, flag: int, *options: Literal) -> None:
        self._clauses.append([(flag ^ 1, flag & 1), *options])

    def _edge(
        self,
        source: int,
        sink: int,
        weight: int,
        flags: Iterable[int] = (),
        rate: float = -1.0,
        step: int = 0,
    ) -> None:
        needed = [flag for flag in flags if flag != TRUE]
        self._edges.append(
            (source, sink, weight, step, rate, *needed, *[TRUE] * (FLAGS_AN_EDGE - len(needed)))
        )

    def _paths(self) -> list[int]:
        """A flag for each operation. An operation with no alternative has the flag of its node."""
        frame = self.frame
        target, train = frame.target.tolist(), frame.train.tolist()
        firsts = [*frame.node_first.tolist(), len(target)]
        # A path passes a node for sure if nothing else starts in its slot or skips it.
        sure = (frame.ways_past[frame.at[frame.node_first]] == np.diff(firsts)).tolist()
        arriving: list[list[int]] = [[] for _ in sure]
        taken: list[int] = []
        for node, ways_in in enumerate(arriving):
            leaving = range(firsts[node], firsts[node + 1])
            there = TRUE if sure[node] else ways_in[0] if len(ways_in) == 1 else self._flag(train[leaving[0]])
            if len(ways_in) > 1:
                self._is_any_of(there, ways_in)
            flags = [there if len(leaving) == 1 else self._flag(train[each]) for each in leaving]
            if len(flags) > 1:
                self._is_any_of(there, flags)
                self._clauses += [[(one ^ 1, 0), (other ^ 1, 0)] for one, other in combinations(flags, 2)]
            for operation, flag in zip(leaving, flags, strict=True):
                if target[operation] != node:
                    arriving[target[operation]].append(flag)
            taken += flags
        return taken

    def _is_any_of(self, flag: int, options: list[int]) -> None:
        options = list(dict.fromkeys(options))
        self._implies(flag, *[(option, 1) for option in options])
        if flag != TRUE:
            self._clauses += [[(option ^ 1, 0), (flag, 1)] for option in options]

    def _takes_any(self, operations: Ints, certain: bool = False) -> int:
        """The flag that a train takes one of these operations."""
        if certain or len(operations) == 1:
            return TRUE if certain else int(self.taken[operations[0]])
        key = operations.tobytes()
        if key not in self._any_of:
            self._any_of[key] = self._flag(int(self.frame.train[operations[0]]))
            self._is_any_of(self._any_of[key], self.taken[operations].tolist())
        return self._any_of[key]

    def _running_times(self) -> None:
        frame, times = self.frame, self.times
        least = np.full(frame.slot_count, np.inf)
        np.minimum.at(least, frame.at, frame.duration)
        least[np.bincount(frame.at, minlength=frame.slot_count) < frame.ways_past] = 0.0
        slots = (frame.slot_depth[1:] > 0).nonzero()[0]
        for source, weight in zip(times[slots].tolist(), self._down(least[slots]), strict=True):
            self._edge(source, source + 2, weight)
        longer = (frame.duration > least[frame.at]).nonzero()[0]
        for source, weight, flag in zip(
            times[frame.at[longer]].tolist(),
            self._down(frame.duration[longer]),
            self.taken[longer].tolist(),
            strict=True,
        ):
            self._edge(source, source + 2, weight, [flag])
        for slot, limit, upper in (
            (frame.at, frame.earliest, False),
            (frame.to, frame.earliest_end, False),
            (frame.at, frame.latest, True),
            (frame.to, frame.latest_end, True),
        ):
            tighter = limit < frame.high[slot] if upper else limit > frame.low[slot]
            which = (tighter & ~frame.is_exit).nonzero()[0]
            values = [-value for value in self._up(limit[which])] if upper else self._down(limit[which])
            for flag, view, value in zip(
                self.taken[which].tolist(), (times[slot[which]] + upper).tolist(), values, strict=True
            ):
                self._implies(flag, (view, value))

    def _costs(self) -> list[list[int]]:
        """For each train, the views of the parts of its cost."""
        frame, graph = self.frame, self.graph
        arrays = graph.arrays
        leaves: list[dict[object, int]] = [{} for _ in graph.spans]

        def leaf(train: int, key: object) -> int:
            if key not in leaves[train]:
                leaves[train][key] = self._variable(0, HUGE, train)
            return leaves[train][key]

        alike: dict[tuple[int, int, int, float, float, float], list[int]] = {}
        for operation in (
            (arrays.charge_count[frame.operation] + arrays.price[frame.operation]).nonzero()[0].tolist()
        ):
            train, slot, each = (
                int(frame.train[operation]),
                int(frame.at[operation]),
                graph.operations[frame.operation[operation]],
            )
            if each.price:
                self._implies(
                    int(self.taken[operation]), (leaf(train, ("price", slot)), self._cost_units(each.price))
                )
            for threshold, rate, increment, item in each.charges:
                alike.setdefault((train, item, slot, threshold, rate, increment), []).append(operation)
        loosest: dict[int, tuple[int, float, float]] = {}
        for key, operations in alike.items():
            train, item, slot, threshold, rate, increment = key
            cost = leaf(train, item if item >= 0 else key)
            flag = self._takes_any(np.array(operations), len(operations) == frame.ways_past[slot])
            self._charge(slot, cost, threshold, rate, increment, flag)
            if item >= 0 and flag != TRUE:
                first, last, _ = loosest.get(cost, (slot, threshold, rate))
                loosest[cost] = (min(first, slot), max(last, threshold), rate)
        # Every path pays for an item, so that much is known before the path is.
        for cost, (slot, threshold, rate) in loosest.items():
            self._charge(slot, cost, threshold, rate, 0.0, TRUE)
        return [list(own.values()) for own in leaves]

    def _cost_units(self, cost: float) -> int:
        return min(floor(cost * self.cost_scale), HUGE >> 12)

    def _charge(
        self, slot: int, cost: int, threshold: float, rate: float, increment: float, flag: int
    ) -> None:
        due = ceil((threshold - self.graph.origin) * self.time_scale)
        per_grain = rate * self.cost_scale * self._grain / self.time_scale
        self._edge(int(self.times[slot]), cost, due, [flag], per_grain, self._cost_units(increment))

    def _claims(self) -> Trains:
        frame, claims = self.frame, Claims(self.frame)

        def flags(first: Ints, size: Ints, optional: Iterable[bool]) -> Ints:
            runs = zip(first.tolist(), size.tolist(), optional, strict=True)
            found = [
                self._takes_any(claims.operation[at : at + count], not avoidable)
                for at, count, avoidable in runs
            ]
            return np.array(found, np.int64).repeat(size)

        holder = flags(claims.holder_first, claims.holder_size, claims.holder_optional.tolist())
        user = flags(claims.user_first, claims.user_size, claims.user_optional.tolist())
        kind = claims.holder_kind.repeat(claims.holder_size)
        timer_first = np.zeros(frame.slot_count, np.int64)
        for slot in np.unique(claims.holder_slot[claims.holder_kind == TIMER]).tolist():
            timer_first[slot] = self._flag(int(frame.slot_train[slot]))
        order, tick = claims.operation.argsort(kind="stable"), int(self.graph.lists_events)
        nodes, operations, entries = len(frame.node_first), len(frame.operation), len(order)
        return Trains(
            entry_node=frame.source[np.unique(frame.train, return_index=True)[1]],
            # An exit leads to a last node, which nothing leaves.
            first_leaving=np.append(frame.node_first, [operations, operations]),
            target=np.where(frame.is_exit, nodes, frame.target),
            taken=self.taken,
            start=self.times[frame.at],
            end=self.times[frame.to],
            timer_first=timer_first[frame.at],
            first_claim=claims.operation[order].searchsorted(np.arange(operations + 1)),
            resource=claims.resource.repeat(claims.user_size)[order],
            shared=claims.shared.repeat(claims.user_size)[order].astype(np.int64),
            kind=kind[order],
            offset=np.array(self._down(claims.offset), np.int64)[order] + tick,
            least_offset=np.array(self._down(claims.least_offset), np.int64).repeat(claims.holder_size)[order]
            + tick,
            holder=holder[order],
            user=user[order],
            active=np.zeros(len(self.graph.spans), np.int64),
            last_spell=np.zeros(claims.resource_count, np.int64),
            previous_spell=np.zeros(entries + 1, np.int64),
            spell_operation=np.zeros(entries + 1, np.int64),
            spell_train=np.zeros(entries + 1, np.int64),
            spell_end=np.zeros(entries + 1, np.int64),
            resources=claims.resource_count,
            size=len(self.graph.spans),
        )

    def _link(self, link: Link) -> tuple[list[tuple[float, ...]], list[int]]:
        """Its edges, which are held back until it is joined, and the view of its cost if it has one."""
        frame, first = self.frame, len(self._edges)
        held, costs = TRUE, []
        if link.price < inf:
            held, costs = self._flag(link.taker), [self._variable(0, HUGE, link.taker)]
            self._implies(held ^ 1, (costs[0], self._cost_units(link.price)))
        arriving, departing = (
            find(frame.operation, np.array(sorted(each))) for each in (link.lags, link.waiting)
        )
        departing = departing[departing >= 0]
        for operation in arriving[arriving >= 0].tolist():
            lag = floor(link.lags[int(frame.operation[operation])] * self.time_scale)
            for slot in np.unique(frame.to[departing]).tolist():
                there = departing[frame.to[departing] == slot]
                flags = [
                    held,
                    int(self.taken[operation]),
                    self._takes_any(there, len(there) == len(departing)),
                ]
                self._edge(int(self.times[frame.at[operation]]), int(self.times[slot]), lag, flags)
        edges, self._edges[first:] = self._edges[first:], []
        return edges, costs

    def _fill_store(self) -> None:
        store = self.store
        low, high, owner, decidable = np.array(self._variables, np.int64).T
        size = store.tally[VARIABLES] = len(low)
        store.bound[: 2 * size] = np.column_stack([low, -high]).ravel()
        store.owner[:size], store.decidable[:size] = owner, decidable
        bound = store.bound[: 2 * size].tolist()
        clauses = []
        for clause in self._clauses:
            if any(bound[view] >= value for view, value in clause):
                continue
            clause = [(view, value) for view, value in clause if value + bound[view ^ 1] <= 0] or clause
            if len(clause) > 1:
                clauses.append(clause)
            else:
                self._edge(TRUE, clause[0][0], clause[0][1] - 1)
        store.root[: 2 * size], store.best[TRUE] = bound, 1
        literals = np.array([literal for clause in clauses for literal in clause], np.int64).reshape(-1, 2)
        store.literal_view[: len(literals)], store.literal_value[: len(literals)] = literals.T
        store.first_literal[2 : len(clauses) + 2] = np.cumsum(list(map(len, clauses)))
        store.tally[CLAUSES] = store.tally[GIVEN_CLAUSES] = len(clauses) + 1
        self._store_edges(self._edges)

    def _store_edges(self, edges: list[tuple[float, ...]]) -> None:
        store, first = self.store, self.store.tally[EDGES]
        stop = store.tally[EDGES] = first + len(edges)
        if edges:
            sources, sinks, weights, steps, rates, *flags = zip(*edges, strict=True)
            store.source[first:stop], store.sink[first:stop], store.weight[first:stop] = (
                sources,
                sinks,
                weights,
            )
            store.step[first:stop], store.rate[first:stop] = steps, rates
            store.flag[FLAGS_AN_EDGE * first : FLAGS_AN_EDGE * stop] = np.array(flags).T.ravel()
