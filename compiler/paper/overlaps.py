"""The overlap rows. Sums run over the routes on which tc is just past a facing signal, so p is before it.

An overlap that the chosen route does not have is [0, 0], like a reservation that it does not make.
"""

from typing import NamedTuple

from ..matrix.builder import ModelBuilder, Rows, Term
from ..matrix.model import Ints
from .constraints import follows, leads, minus_block_formation
from .sets import Sets, pairs_between, pairs_within
from .variables import Variables


class _Overlap(NamedTuple):
    start: Ints  # sO(t, tc)
    end: Ints  # eO(t, tc)
    gamma: Ints  # 1 if the train's own reservation ends it, and 0 if the timer does


def overlap_rows(builder: ModelBuilder, sets: Sets, x: Variables) -> list[Rows]:
    """Also adds the columns that only these rows use."""
    uses = sets.overlaps
    overlap = _Overlap(
        builder.columns("ovl_start", len(uses), uses.tag),
        builder.columns("ovl_end", len(uses), uses.tag),
        builder.binaries("gamma", len(uses), uses.tag),
    )
    rows = [
        _lock_with_the_block(sets, x, overlap),
        *_end_at_the_timer(sets, x, overlap),
        *_end_at_the_reservation(sets, x, overlap),
        *_avoid_reservations(builder, sets, x, overlap),
    ]
    if sets.scenario.rules.overlaps == "exclusive":
        rows += _avoid_overlaps(builder, sets, overlap)
    return rows


def _lock_with_the_block(sets: Sets, x: Variables, overlap: _Overlap) -> Rows:
    """sO(t,tc) = Σ_r [e(t,r,ref(p)) − for·α(t,r)]"""
    uses = sets.overlaps
    terms = [*minus_block_formation(sets, x, uses.passages - 1, uses.of_passage), Term(overlap.start)]
    return Rows("o1_lock", len(uses), terms, uses.tag, 0.0, 0.0)


def _end_at_the_timer(sets: Sets, x: Variables, overlap: _Overlap) -> list[Rows]:
    """timer − M·γ(t,tc) ≤ eO(t,tc) ≤ timer,  with timer = Σ_r [e(t,r,p) + overlap_time·α(t,r)]"""
    uses, big_m = sets.overlaps, sets.horizon.length
    alpha = x.alpha[sets.passages.route[uses.passages]]
    terms = [
        Term(x.enter[uses.passages - 1], -1.0, uses.of_passage),
        Term(alpha, -sets.scenario.layout.overlap_time, uses.of_passage),
        Term(overlap.end),
    ]
    return [
        Rows("o2_by_timer", len(uses), terms, uses.tag, upper=0.0),
        Rows("o3_at_timer", len(uses), [*terms, Term(overlap.gamma, big_m)], uses.tag, lower=0.0),
    ]


def _end_at_the_reservation(sets: Sets, x: Variables, overlap: _Overlap) -> list[Rows]:
    """own − M·(1 − γ(t,tc)) ≤ eO(t,tc) ≤ own,  with own = Σ_r [e(t,r,ref) − for·α(t,r)]

    sRes(t,tc) would not do for `own`: another route may reserve tc without having it as an overlap.
    """
    uses, big_m = sets.overlaps, sets.horizon.length
    terms = [*minus_block_formation(sets, x, uses.passages, uses.of_passage), Term(overlap.end)]
    return [
        Rows("o4_by_own", len(uses), terms, uses.tag, upper=0.0),
        Rows("o5_at_own", len(uses), [*terms, Term(overlap.gamma, -big_m)], uses.tag, lower=-big_m),
    ]


def _avoid_reservations(builder: ModelBuilder, sets: Sets, x: Variables, overlap: _Overlap) -> list[Rows]:
    """sO(t,tc) ≥ eRes(t',tc) − M·λ(t,t',tc)  and  sRes(t',tc) ≥ eO(t,tc) − M·(1 − λ(t,t',tc))"""
    pairs, big_m = pairs_between(sets.overlaps, sets.reservations), sets.horizon.length
    order = builder.binaries("lambda", pairs.size, pairs.tag)
    return [
        follows("o6_follow_res", pairs, overlap.start, x.res_end, order, big_m),
        leads("o7_lead_res", pairs, x.res_start, overlap.end, order, big_m),
    ]


def _avoid_overlaps(builder: ModelBuilder, sets: Sets, overlap: _Overlap) -> list[Rows]:
    """sO(t,tc) ≥ eO(t',tc) − M·μ(t,t',tc)  and  sO(t',tc) ≥ eO(t,tc) − M·(1 − μ(t,t',tc))"""
    pairs, big_m = pairs_within(sets.overlaps), sets.horizon.length
    order = builder.binaries("mu", pairs.size, pairs.tag)
    return [
        follows("o8_follow_ovl", pairs, overlap.start, overlap.end, order, big_m),
        leads("o9_lead_ovl", pairs, overlap.start, overlap.end, order, big_m),
    ]
