"""Each train's own rows: one path, running times, and the limits on its times."""

import numpy as np

from ..graph.exactness import NEGLIGIBLE
from ..matrix.builder import Rows, Tag, Term
from ..matrix.model import Flags, Floats, Ints
from ..matrix.runs import distinct
from .frame import Frame


def take_one_path(frame: Frame) -> Rows:
    """Σ x(leaving) − Σ x(arriving) = 1 at a train's first node, and 0 at the others

    An operation that no path avoids has no x, and counts as 1 on the right-hand side.
    """
    nodes = len(frame.node_first)
    arrives = ~frame.is_exit
    supply = (np.bincount(frame.target[arrives], minlength=nodes) == 0).astype(np.float64)
    certain = ~frame.optional
    supply += np.bincount(frame.target[certain & arrives], minlength=nodes)
    supply -= np.bincount(frame.source[certain], minlength=nodes)
    chosen = frame.chosen[frame.optional]
    used, row = distinct(np.concatenate([frame.source[frame.optional], frame.target[frame.optional]]))
    terms = [Term(chosen, 1.0, row[: len(chosen)]), Term(chosen, -1.0, row[len(chosen) :])]
    tag = frame.slot_tag(frame.at[frame.node_first[used]])
    return Rows("flow", len(used), terms, tag, supply[used], supply[used])


def take_running_time(frame: Frame) -> Rows:
    """t(slot + 1) − t(slot) ≥ least + Σ (duration − least)·x, over the operations that start in the slot

    `least` is the shortest of their durations, or 0 if a path can skip the slot.
    """
    slots = (frame.slot_depth[1:] > 0).nonzero()[0]
    row_of = np.zeros(frame.slot_count, np.int64)
    row_of[slots] = np.arange(len(slots))
    least = np.full(frame.slot_count, np.inf)
    np.minimum.at(least, frame.at, frame.duration)
    least[np.bincount(frame.at, minlength=frame.slot_count) < frame.ways_past] = 0.0
    extra = frame.duration - least[frame.at]
    longer = extra > NEGLIGIBLE
    terms = [
        Term(frame.time[slots + 1]),
        Term(frame.time[slots], -1.0),
        Term(frame.chosen[longer], -extra[longer], row_of[frame.at[longer]]),
    ]
    return Rows("run", len(slots), terms, frame.slot_tag(slots), lower=least[slots])


def start_no_earlier(frame: Frame) -> Rows:
    """t(start) ≥ earliest, if the operation is taken and running times do not already imply it"""
    arrival = np.full(len(frame.node_first), np.inf)
    np.minimum.at(arrival, frame.target[~frame.is_exit], frame.earliest_end[~frame.is_exit])
    implied = np.where(arrival < np.inf, arrival, -np.inf)[frame.source]
    needed = frame.earliest > implied + NEGLIGIBLE
    return _limit("not_before", frame, frame.at, frame.earliest, needed)


def depart_on_timetable(frame: Frame) -> Rows:
    """t(end) ≥ earliest departure, if the operation is taken"""
    timetabled = frame.earliest_end > frame.earliest + frame.duration + NEGLIGIBLE
    return _limit("depart", frame, frame.to, frame.earliest_end, timetabled)


def start_no_later(frame: Frame) -> Rows:
    """t(start) ≤ latest, if the operation is taken and the limit on its end does not already imply it"""
    needed = frame.latest < frame.latest_end - frame.duration - NEGLIGIBLE
    return _limit("not_after", frame, frame.at, frame.latest, needed, upper=True)


def clear_before_closure(frame: Frame) -> Rows:
    """t(end) ≤ latest end, if an operation is taken that goes before a closure"""
    return _limit("before_closure", frame, frame.to, frame.latest_end, frame.ends_for_closure, upper=True)


def _limit(family: str, frame: Frame, slot: Ints, limit: Floats, needed: Flags, upper: bool = False) -> Rows:
    """Return t ≥ bound + Σ (limit − bound)·x for each slot, over the operations that have a `needed` limit.

    `bound` is the column's own, and an `upper` limit has ≤. No M is needed, as at most one x is 1.
    """
    if not needed.any():
        return Rows(family, 0, [], Tag())
    bound, sign = (frame.high, -1.0) if upper else (frame.low, 1.0)
    tighter = sign * (limit - bound[slot])
    needed = needed & (tighter > NEGLIGIBLE) & frame.optional
    slots, row = distinct(slot[needed])
    terms = [Term(frame.time[slots], sign), Term(frame.chosen[needed], -tighter[needed], row)]
    return Rows(family, len(slots), terms, frame.slot_tag(slots), lower=sign * bound[slots])
