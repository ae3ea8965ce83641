"""Exact search for tiny problems, straight from the rules. It shares only data types with the product."""

from itertools import combinations, product
from math import inf

from railmilp.infra_specs.displib import DisplibProblem
from railmilp.plans.plan import Plan

from .event_orders import best_solution
from .journeys import Claim, chains_of, clock, journeys_of, ways_of
from .past import after_plan, after_reports, facts_of

__all__ = ["best_plan", "has_conflict", "journeys_of", "optimum"]

EPSILON = 1e-7


def best_plan(problem, previous=None, now=None, slack=1e-6, reported=False):
    """An optimal plan, or None if there is none.

    With a `previous` plan, the best that keeps what had happened by `now`, to within `slack`. If that
    is `reported`, the previous plan is what really happened, and only its times count.
    """
    if isinstance(problem, DisplibProblem):
        return best_solution(problem)
    return _Search(problem, previous, now, slack, reported).best


def optimum(problem, **past):
    plan = best_plan(problem, **past)
    return None if plan is None else plan.objective


class _Search:
    """Adds one chain after another, in each of its ways, and branches on each way of settling a conflict.

    Every cost grows with time, so the earliest times that the choices allow are the best.
    """

    def __init__(self, scenario, previous, now, slack, reported=False):
        facts = previous and facts_of(scenario, previous, now, reported, 0.0 if reported else slack)
        self.scenario, self.best, self.due, self.now = scenario, None, {}, now
        chains = chains_of(scenario)
        self.closed = [
            Claim(
                circuit,
                None if closure.start == -inf else clock(closure.start),
                () if closure.end == inf else (clock(closure.end),),
            )
            for closure in scenario.closures
            for circuit in (
                *closure.circuits,
                *(scenario.layout.platforms[p].circuit for p in closure.platforms),
            )
            if max(closure.start, -inf if now is None else now) < closure.end
        ]
        alternatives = []
        for chain in chains:
            ways = ways_of(scenario, chain)
            for place, train in enumerate(chain):
                booked = train.stops[-1].arrival if train.terminates else None
                alone = min((way[place].exit_alone for way in ways), default=inf)
                self.due[train.id] = next(
                    time for time in (train.exit_time, booked, alone) if time is not None
                )
            is_followed = previous and not reported
            alternatives.append(
                after_plan(scenario, chain, previous, facts, slack)
                if is_followed
                else [(way, []) for way in ways]
            )
        if reported:
            alternatives = after_reports(scenario, chains, facts)
        self.options = [sorted(self._options(ways), key=lambda option: option[0]) for ways in alternatives]
        if all(self.options):
            self.options.sort(key=lambda options: min(options[0][3].values(), default=-inf))
            self._add_chain((), [], [], {}, frozenset())

    def _options(self, ways):
        """Each is the way's cost on an empty railway, the way, its arcs and its earliest times."""
        for way, more in ways:
            arcs = [*more, *(arc for journey in way for arc in journey.arcs)]
            if (times := _least_times(arcs, way[-1].earliest)) is not None:
                yield self._cost(way, times), way, arcs, times

    def _cost(self, journeys, times):
        return sum(journey.cost(times, self.due[journey.train.id]) for journey in journeys)

    def _add_chain(self, ways, rivals, arcs, times, broken):
        journeys = [journey for way in ways for journey in way]
        cost = self._cost(journeys, times) + sum(
            self.scenario.connections[number].cost or 0 for number in broken
        )
        if len(ways) == len(self.options):
            runs = {
                journey.train.id: journey.timed(times, self.due[journey.train.id]) for journey in journeys
            }
            trains = tuple(runs[train.id] for train in self.scenario.trains)
            self.best = Plan("optimal", cost, cost, self.scenario.rules, trains)
            return
        theirs = [*self.closed, *(claim for journey in journeys for claim in journey.claims)]
        for alone, way, own_arcs, own_times in self.options[len(ways)]:
            if not self._is_hopeless(cost + alone, len(ways) + 1):
                mine = [claim for journey in way for claim in journey.claims]
                more = _rivals(mine, theirs, self.scenario.rules, self.now)
                self._settle((*ways, way), rivals + more, arcs + own_arcs, times | own_times, broken)

    def _is_hopeless(self, cost, added):
        least = cost + sum(options[0][0] for options in self.options[added:])
        return self.best is not None and least >= self.best.objective - EPSILON

    def _settle(self, ways, rivals, arcs, times, broken):
        journeys = {journey.train.id: journey for way in ways for journey in way}
        connections = self.scenario.connections
        transfers = {
            number: (
                journeys[each.feeder].arrival(each.feeder_stop).plus(each.transfer),
                journeys[each.taker].departure(each.taker_stop),
            )
            for number, each in enumerate(connections)
            if each.feeder in journeys and each.taker in journeys
        }
        pending = [(arcs, times, broken)]
        while pending:
            arcs, times, broken = pending.pop()
            if (times := _least_times(arcs, times)) is None:
                continue
            cost = self._cost(journeys.values(), times) + sum(
                connections[number].cost or 0 for number in broken
            )
            if self._is_hopeless(cost, len(ways)):
                continue
            missed = [
                number for number, arc in transfers.items() if number not in broken and _fails(arc, times)
            ]
            if missed:
                departure = transfers[missed[0]][1]
                if connections[missed[0]].cost is not None or departure.variable is None:
                    pending.append((arcs, times, broken | {missed[0]}))
                pending.append(([*arcs, transfers[missed[0]]], times, broken))
            elif (remedies := _remedies(rivals, times)) is not None:
                remedies.sort(key=lambda arc: arc[1].at(times) - arc[0].at(times))
                pending += [([*arcs, arc], times, broken) for arc in remedies]
            else:
                self._add_chain(ways, rivals, arcs, times, broken)


def has_conflict(journeys, rules, times):
    rivals = [
        pair for one, other in combinations(journeys, 2) for pair in _rivals(one.claims, other.claims, rules)
    ]
    return _remedies(rivals, times) is not None


def _rivals(claims, others, rules, now=None):
    """For each two claims that may not meet, the arcs of which one must hold. They may meet before `now`."""
    return [
        [
            (end, limit)
            for first, second in (pair, pair[::-1])
            for end in first.ends
            for limit in (second.start, None if now is None else clock(now + 1e-3))
            if limit
        ]
        for pair in product(claims, others)
        if pair[0].circuit == pair[1].circuit
        and not (pair[0].overlap and pair[1].overlap and rules.overlaps == "shared")
        and not (pair[0].outlasts_closure and pair[1].index is None)
    ]


def _fails(arc, times):
    return arc[0].at(times) > arc[1].at(times) + EPSILON


def _least_times(arcs, floor):
    """Bellman-Ford; None if the arcs contradict each other."""
    times = dict(floor)
    for _ in range(len(times) + 1):
        settled = True
        for before, after in arcs:
            if before.at(times) > after.at(times) + EPSILON:
                if after.variable is None:
                    return None
                times[after.variable] = before.at(times) - after.offset
                settled = False
        if settled:
            return times
    return None


def _remedies(rivals, times):
    """The arcs of the pair in conflict that has the fewest; None without a conflict."""
    in_conflict = [arcs for arcs in rivals if all(_fails(arc, times) for arc in arcs)]
    return list(min(in_conflict, key=len)) if in_conflict else None
