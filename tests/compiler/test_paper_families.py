"""Each family of the paper's formulation against its equation, written out one row at a time."""

from collections import defaultdict
from itertools import combinations, permutations
from math import inf

import numpy as np
import pytest
from hypothesis import given, settings

from railmilp.compiler.matrix.model import NONE
from railmilp.compiler.paper import compile_paper

from oracles.brute_force import journeys_of
from samples.random_cases import scenarios


def keys_of(labels, model):
    """(family, train, other, circuit, route) for each row or column, with None for what does not apply."""
    circuits = [*model.resource_ids, None]
    parts = (labels.family, labels.train, labels.other, labels.resource, labels.step)
    return [
        (labels.families[family], t, None if other == NONE else other, circuits[c], None if r == NONE else r)
        for family, t, other, c, r in zip(*(part.tolist() for part in parts), strict=True)
    ]


def key(family, t, circuit=None, route=None, other=None):
    return family, t, other, circuit, route


def numbered_journeys(compiled):
    """The brute-force search's own routes, under the numbers that the model gives them."""
    steps, tracks = compiled.steps, defaultdict(list)
    for t, chosen, way in zip(steps.train.tolist(), steps.chosen, steps.ways, strict=True):
        tracks[t, int(compiled.model.columns.step[chosen])].append(way)
    numbers = {(t, tuple(ways)): r for (t, r), ways in tracks.items()}
    journeys = {
        (t, numbers[t, tuple(tuple(track.id for track, _ in part) for part in journey.parts)]): journey
        for t, train in enumerate(compiled.problem.trains)
        for journey in journeys_of(compiled.problem, train)
    }
    assert journeys.keys() == tracks.keys()
    return journeys


class Equations:
    """`rows` maps a row's key to its coefficients by column key, and `bounds` to its two bounds."""

    def __init__(self, compiled):
        self.scenario, self.origin, self.m = compiled.problem, compiled.steps.origin, compiled.model.big_m
        self.rows, self.bounds = defaultdict(lambda: defaultdict(float)), {}
        self.reserving, self.overlapping = defaultdict(set), defaultdict(set)
        journeys = numbered_journeys(compiled)
        for (t, r), journey in journeys.items():
            self.route(t, r, journey)
        for t, train in enumerate(self.scenario.trains):
            alone = min(journey.exit_alone for (u, _), journey in journeys.items() if u == t)
            due = alone if train.exit_time is None else train.exit_time
            self.add(key("c06_delay", t), {key("delay", t): 1}, self.origin - due, inf)
        for c in self.reserving:
            self.circuit(c)

    def add(self, row, terms, lower=None, upper=None):
        for column, value in terms.items():
            self.rows[row][column] += value
        if lower is not None:
            self.bounds[row] = lower, upper

    def route(self, t, r, journey):
        train, layout, rules = journey.train, self.scenario.layout, self.scenario.rules
        circuits, alpha = journey.circuits, key("alpha", t, route=r)
        e = [*(key("t_enter", t, c, r) for c in circuits), key("t_exit", t, route=r)]
        lengths = [sum(track.length for track, _ in part) for part in journey.parts]

        def locked(i):
            ref = max((k + 1 for k in range(i) if journey.signals[k]), default=0)
            return {} if ref == 0 and train.start else {e[ref]: -1, alpha: layout.formation_time}

        held = inf if rules.entry == "hold" and not train.start else 0
        self.add(
            key("c02_entry", t, circuits[0], r), {e[0]: 1, alpha: self.origin - train.ready_time}, 0, held
        )
        self.add(key("c06_delay", t), {e[-1]: -1})
        self.add(key("c12_route", t), {alpha: 1}, 1, 1)
        for time in e:
            self.add(("unused_route", *time[1:]), {time: 1, alpha: -self.m}, -inf, 0)
        stops = list(train.stops)
        for i, c in enumerate(circuits):
            stops_here = stops and c in [layout.platforms[name].circuit for name in stops[0].platforms]
            stop = stops.pop(0) if stops_here else None
            least, d = journey.run[i] + (stop.dwell if stop else 0), key("wait", t, c, r)
            self.add(key("c03_running", t, c, r), {e[i + 1]: 1, e[i]: -1, alpha: -least}, 0, inf)
            self.add(key("c04_wait", t, c, r), {d: 1, e[i + 1]: -1, e[i]: 1, alpha: least}, 0, 0)
            if stop and stop.earliest_departure is not None:
                departure = max(0, stop.earliest_departure - self.origin)
                self.add(key("departure", t, c, r), {e[i + 1]: 1, alpha: -departure}, 0, inf)
            elif not journey.signals[i]:
                self.add(key("c05_no_wait", t, c, r), {d: 1}, 0, 0)

            ahead = range(i, len(circuits) if rules.hold_tail else i + 1)
            j = max(j for j in ahead if sum(lengths[i + 1 : j + 1]) < train.length - 1e-6)
            clear = train.length * 3.6 / min(train.speed, journey.parts[i][-1][0].speed)
            lag = max(0, clear - sum(journey.run[i + 1 : j + 1])) + layout.release_time
            self.reserving[c].add(t)
            self.add(key("c07_reserve", t, c), locked(i))
            self.add(key("c08_release", t, c), {e[j + 1]: -1, alpha: -lag})
            instant = layout.overlap_time == 0 and locked(i - 1) == {e[i - 1]: -1, alpha: 0}
            if rules.overlaps != "off" and i and journey.signals[i - 1] and not instant:
                self.overlapping[c].add(t)
                self.add(key("o1_lock", t, c), locked(i - 1))
                for family in ("o2_by_timer", "o3_at_timer"):
                    self.add(key(family, t, c), {e[i - 1]: -1, alpha: -layout.overlap_time})
                for family in ("o4_by_own", "o5_at_own"):
                    self.add(key(family, t, c), locked(i))

    def circuit(self, c):
        m = self.m

        def apart(follow, lead, order, t, ours, u, theirs):
            order = key(order, t, c, other=u)
            terms = {key(f"{ours}_start", t, c): 1, key(f"{theirs}_end", u, c): -1, order: m}
            self.add(key(follow, t, c, other=u), terms, 0, inf)
            terms = {key(f"{theirs}_start", u, c): 1, key(f"{ours}_end", t, c): -1, order: -m}
            self.add(key(lead, t, c, other=u), terms, -m, inf)

        for t in self.reserving[c]:
            self.add(key("c07_reserve", t, c), {key("res_start", t, c): 1}, 0, 0)
            self.add(key("c08_release", t, c), {key("res_end", t, c): 1}, 0, 0)
        for t in self.overlapping[c]:
            end, gamma = key("ovl_end", t, c), key("gamma", t, c)
            self.add(key("o1_lock", t, c), {key("ovl_start", t, c): 1}, 0, 0)
            self.add(key("o2_by_timer", t, c), {end: 1}, -inf, 0)
            self.add(key("o3_at_timer", t, c), {end: 1, gamma: m}, 0, inf)
            self.add(key("o4_by_own", t, c), {end: 1}, -inf, 0)
            self.add(key("o5_at_own", t, c), {end: 1, gamma: -m}, -m, inf)
        for t, u in combinations(sorted(self.reserving[c]), 2):
            both_ways = {key("beta", t, c, other=u): 1, key("beta", u, c, other=t): 1}
            self.add(key("c09_order", t, c, other=u), both_ways, 1, 1)
            apart("c10_follow", "c11_lead", "beta", t, "res", u, "res")
        for t, u in permutations(self.reserving[c], 2):
            if t in self.overlapping[c]:
                apart("o6_follow_res", "o7_lead_res", "lambda", t, "ovl", u, "res")
        if self.scenario.rules.overlaps == "exclusive":
            for t, u in combinations(sorted(self.overlapping[c]), 2):
                apart("o8_follow_ovl", "o9_lead_ovl", "mu", t, "ovl", u, "ovl")


@settings(max_examples=60)
@given(scenarios())
def test_each_family_has_the_rows_of_its_equation(scenario):
    compiled = compile_paper(scenario)
    model, equations = compiled.model, Equations(compiled)
    rows, columns = keys_of(model.rows, model), keys_of(model.columns, model)
    assert sorted(rows, key=str) == sorted(equations.rows, key=str)
    assert sorted(columns, key=str) == sorted(set().union(*equations.rows.values()), key=str)
    indptr, indices, data = model.matrix.indptr, model.matrix.indices, model.matrix.data
    for index, row in enumerate(rows):
        entries = slice(indptr[index], indptr[index + 1])
        found = {
            columns[column]: value for column, value in zip(indices[entries], data[entries], strict=True)
        }
        wanted = {column: value for column, value in equations.rows[row].items() if value}
        assert found == pytest.approx(wanted), row
        bounds = model.row_lower[index], model.row_upper[index]
        assert bounds == pytest.approx(equations.bounds[row], abs=1e-6), row


@given(scenarios(trains=5))
def test_columns_are_non_negative_or_binary_and_only_delays_cost(scenario):
    model = compile_paper(scenario).model
    columns = keys_of(model.columns, model)
    binary = [family in ("alpha", "beta", "gamma", "lambda", "mu") for family, *_ in columns]
    assert model.integer.tolist() == binary
    assert not model.column_lower.any()
    assert np.array_equal(model.column_upper, np.where(binary, 1, inf))
    weights = [scenario.trains[t].weight if family == "delay" else 0 for family, t, *_ in columns]
    assert model.cost.tolist() == weights


@given(scenarios())
def test_a_step_is_a_circuit_of_a_route(scenario):
    compiled = compile_paper(scenario)
    steps, columns = compiled.steps, keys_of(compiled.model.columns, compiled.model)
    assert (steps.rank == NONE).all()
    for t, chosen, time, way in zip(steps.train, steps.chosen, steps.time, steps.ways, strict=True):
        (circuit,) = {scenario.layout.tracks[track].circuit for track in way}
        route = columns[chosen][-1]
        assert (columns[chosen], columns[time]) == (
            key("alpha", t, route=route),
            key("t_enter", t, circuit, route),
        )
