"""Each train's own rows: one path, running times, and the limits on its times."""

import numpy as np

from ..matrix.builder import Rows, Tag, Term
from ..matrix.model import Flags, Floats, Ints
from ..matrix.runs import distinct
from .frame import Frame

_NOISE = 1e-6


def take_one_path(frame: Frame) -> Rows:
    """Flow conservation: what leaves a node is what arrives there, and one unit leaves the first."""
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
    """t(next slot) ≥ t(slot) + the duration of the operation that starts there."""
    slots = (frame.slot_depth[1:] > 0).nonzero()[0]
    row_of = np.zeros(frame.slot_count, np.int64)
    row_of[slots] = np.arange(len(slots))
    least = np.full(frame.slot_count, np.inf)
    np.minimum.at(least, frame.at, frame.duration)
    least[np.bincount(frame.at, minlength=frame.slot_count) < frame.ways_past] = 0.0
    extra = frame.duration - least[frame.at]
    longer = extra > _NOISE
    terms = [
        Term(frame.time[slots + 1]),
        Term(frame.time[slots], -1.0),
        Term(frame.chosen[longer], -extra[longer], row_of[frame.at[longer]]),
    ]
    return Rows("run", len(slots), terms, frame.slot_tag(slots), lower=least[slots])


def start_no_earlier(frame: Frame) -> Rows:
    """Lower bounds that differ by route, where running times do not already imply them."""
    arrival = np.full(len(frame.node_first), np.inf)
    np.minimum.at(arrival, frame.target[~frame.is_exit], frame.earliest_end[~frame.is_exit])
    implied = np.where(arrival < np.inf, arrival, -np.inf)[frame.source]
    return _limit("not_before", frame, frame.at, frame.earliest, frame.earliest > implied + _NOISE, frame.low)


def depart_on_timetable(frame: Frame) -> Rows:
    timetabled = frame.earliest_end > frame.earliest + frame.duration + _NOISE
    return _limit("depart", frame, frame.to, frame.earliest_end, timetabled, frame.low)


def start_no_later(frame: Frame) -> Rows:
    needed = frame.latest < frame.latest_end - frame.duration - _NOISE
    return _limit("not_after", frame, frame.at, frame.latest, needed, frame.high, -1.0)


def clear_before_closure(frame: Frame) -> Rows:
    return _limit(
        "before_closure", frame, frame.to, frame.latest_end, frame.ends_for_closure, frame.high, -1.0
    )


def _limit(
    family: str, frame: Frame, slot: Ints, limit: Floats, needed: Flags, bound: Floats, sign: float = 1.0
) -> Rows:
    """t ≥ bound + Σ (limit - bound)·x, or ≤ with sign -1. No M is needed, as at most one x is 1."""
    if not needed.any():
        return Rows(family, 0, [], Tag())
    tighter = sign * (limit - bound[slot])
    needed = needed & (tighter > _NOISE) & frame.optional
    slots, row = distinct(slot[needed])
    terms = [Term(frame.time[slots], sign), Term(frame.chosen[needed], -tighter[needed], row)]
    return Rows(family, len(slots), terms, frame.slot_tag(slots), lower=sign * bound[slots])
