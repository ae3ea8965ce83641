"""Constraints (2) to (12), a function each.

p, s and ref are the circuit before tc, the one after it, and the first of its block: or of an earlier block,
where signals have more than two aspects. Every row has its columns on the left, and times count from the
horizon's origin.
"""

import numpy as np

from ...infra_specs.clock import seconds_since
from ...infra_specs.routing.due import ready_time
from ..matrix.builder import Rows, Tag, Term
from ..matrix.model import NONE, Ints
from .passages import due_times
from .sets import Pairs, Sets
from .variables import Variables


def constraint_rows(sets: Sets, x: Variables) -> list[Rows]:
    families = (
        _enter_when_ready,
        _take_the_running_time,
        _measure_waits,
        _forbid_waits,
        _measure_delays,
        _reserve_with_the_block,
        _release_after_the_tail,
        _choose_one_order,
        _follow_the_other,
        _lead_the_other,
        _choose_one_route,
        _zero_unused_routes,
        _keep_the_timetable,
    )
    return [family(sets, x) for family in families]


def _enter_when_ready(sets: Sets, x: Variables) -> Rows:
    """(2)  e(t,r,first) = (sched + δ)·α(t,r), or ≥ for a train that may be held at its boundary"""
    routes, trains = sets.routes, sets.scenario.trains
    ready = np.array([ready_time(train, sets.horizon.origin) for train in trains])
    hold = sets.scenario.rules.entry == "hold"
    slack = np.array([np.inf if hold and train.start is None else 0.0 for train in trains])
    terms = [Term(x.enter[routes.first]), Term(x.alpha, -ready[routes.train])]
    return Rows("c02_entry", len(routes), terms, sets.passages.tag(routes.first), 0.0, slack[routes.train])


def _take_the_running_time(sets: Sets, x: Variables) -> Rows:
    """(3)  e(t,r,tc) ≥ e(t,r,p) + (run(p) + dwell(p))·α(t,r), labelled with p since tc may be the exit"""
    passages = sets.passages
    terms = [Term(x.enter, -1.0), Term(x.leave), Term(x.alpha[passages.route], -passages.duration)]
    return Rows("c03_running", len(passages), terms, passages.tag(), lower=0.0)


def _measure_waits(sets: Sets, x: Variables) -> Rows:
    """(4)  d(t,r,tc) = e(t,r,s) − e(t,r,tc) − (run(tc) + dwell(tc))·α(t,r)"""
    passages = sets.passages
    terms = [
        Term(x.enter),
        Term(x.leave, -1.0),
        Term(x.wait),
        Term(x.alpha[passages.route], passages.duration),
    ]
    return Rows("c04_wait", len(passages), terms, passages.tag(), 0.0, 0.0)


def _forbid_waits(sets: Sets, x: Variables) -> Rows:
    """(5)  d(t,r,tc) = 0, except at a facing signal or a stop with an earliest departure"""
    moving = np.flatnonzero(~sets.passages.may_wait)
    return Rows("c05_no_wait", len(moving), [Term(x.wait[moving])], sets.passages.tag(moving), 0.0, 0.0)


def _measure_delays(sets: Sets, x: Variables) -> Rows:
    """(6)  D(t) ≥ Σ_r e(t,r,exit) − exit_t"""
    due = due_times(sets.scenario, sets.routes, sets.passages, sets.horizon.origin)
    terms = [Term(x.exit, -1.0, sets.routes.train), Term(x.delay)]
    return Rows("c06_delay", len(due), terms, Tag(sets.trains), lower=0.0 - due)


def _reserve_with_the_block(sets: Sets, x: Variables) -> Rows:
    """(7)  sRes(t,tc) = Σ_r [e(t,r,ref) − for·α(t,r)]"""
    uses = sets.reservations
    terms = [*minus_block_formation(sets, x, uses.passages, uses.of_passage), Term(x.res_start)]
    return Rows("c07_reserve", len(uses), terms, uses.tag, 0.0, 0.0)


def _release_after_the_tail(sets: Sets, x: Variables) -> Rows:
    """(8)  eRes(t,tc) = Σ_r [e(t,r,s) + (clear + rel)·α(t,r)], where `hold_tail` moves s on and cuts clear"""
    passages, uses = sets.passages, sets.reservations
    lag = passages.clearing + sets.scenario.layout.release_time
    terms = [
        Term(x.leave[passages.anchor], -1.0, uses.of_passage),
        Term(x.res_end),
        Term(x.alpha[passages.route], -lag, uses.of_passage),
    ]
    return Rows("c08_release", len(uses), terms, uses.tag, 0.0, 0.0)


def _choose_one_order(sets: Sets, x: Variables) -> Rows:
    """(9)  β(t,t',tc) + β(t',t,tc) = 1"""
    return Rows("c09_order", sets.pairs.size, [Term(x.beta), Term(x.beta_back)], sets.pairs.tag, 1.0, 1.0)


def _follow_the_other(sets: Sets, x: Variables) -> Rows:
    """(10)  sRes(t,tc) ≥ eRes(t',tc) − M·β(t,t',tc)"""
    return follows("c10_follow", sets.pairs, x.res_start, x.res_end, x.beta, sets.horizon.length)


def _lead_the_other(sets: Sets, x: Variables) -> Rows:
    """(11)  sRes(t',tc) ≥ eRes(t,tc) − M·(1 − β(t,t',tc))"""
    return leads("c11_lead", sets.pairs, x.res_start, x.res_end, x.beta, sets.horizon.length)


def _choose_one_route(sets: Sets, x: Variables) -> Rows:
    """(12)  Σ_r α(t,r) = 1"""
    terms = [Term(x.alpha, 1.0, sets.routes.train)]
    return Rows("c12_route", len(sets.trains), terms, Tag(sets.trains), 1.0, 1.0)


def _zero_unused_routes(sets: Sets, x: Variables) -> Rows:
    """Not in the paper:  e(t,r,tc) ≤ M·α(t,r), or an unused route could shift the sums in (7) and (8)"""
    routes, passages = sets.routes, sets.passages
    times = np.concatenate([x.enter, x.exit])
    route = np.concatenate([passages.route, np.arange(len(routes))])
    circuit = np.concatenate([passages.circuit, np.full(len(routes), NONE)])
    terms = [Term(times), Term(x.alpha[route], -sets.horizon.length)]
    tag = Tag(routes.train[route], resource=circuit, step=routes.number[route])
    return Rows("unused_route", len(times), terms, tag, upper=0.0)


def _keep_the_timetable(sets: Sets, x: Variables) -> Rows:
    """Not in the paper:  e(t,r,s) ≥ earliest_departure·α(t,r)"""
    passages = sets.passages
    stops = np.flatnonzero(passages.departure > -np.inf)
    # A departure long before the origin binds nothing, and must not put a huge number in the matrix.
    booked, place = np.unique(passages.departure[stops], return_inverse=True)
    departure = np.maximum(0.0, [seconds_since(sets.horizon.origin, time) for time in booked.tolist()])[place]
    terms = [Term(x.leave[stops]), Term(x.alpha[passages.route[stops]], -departure)]
    return Rows("departure", len(stops), terms, passages.tag(stops), lower=0.0)


def minus_block_formation(sets: Sets, x: Variables, which: Ints, rows: Ints) -> list[Term]:
    """−Σ_r [e(t,r,ref) − for·α(t,r)] over these passages. One that is always held adds 0."""
    passages = sets.passages
    formed = ~passages.always_held[which]
    which, rows = which[formed], rows[formed]
    return [
        Term(x.enter[passages.ref[which]], -1.0, rows),
        Term(x.alpha[passages.route[which]], sets.scenario.layout.formation_time, rows),
    ]


def follows(family: str, pairs: Pairs, start: Ints, other_end: Ints, order: Ints, big_m: float) -> Rows:
    """start(t) ≥ end(t') − M·order"""
    terms = [Term(start[pairs.first]), Term(other_end[pairs.second], -1.0), Term(order, big_m)]
    return Rows(family, pairs.size, terms, pairs.tag, lower=0.0)


def leads(family: str, pairs: Pairs, other_start: Ints, end: Ints, order: Ints, big_m: float) -> Rows:
    """start(t') ≥ end(t) − M·(1 − order)"""
    terms = [Term(other_start[pairs.second]), Term(end[pairs.first], -1.0), Term(order, -big_m)]
    return Rows(family, pairs.size, terms, pairs.tag, lower=-big_m)
