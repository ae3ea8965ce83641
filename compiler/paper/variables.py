"""The paper's variables, and its objective (13). Only those that a train's routes need are made."""

from typing import NamedTuple

from ..matrix.builder import ModelBuilder, Tag
from ..matrix.model import Ints
from .sets import Sets


class Variables(NamedTuple):
    """Column indices, in the order of the set that each variable ranges over."""

    enter: Ints  # e(t, r, tc)
    exit: Ints  # e(t, r, exit)
    leave: Ints  # e(t, r, s): the next of `enter`, or `exit`
    wait: Ints  # d(t, r, tc)
    res_start: Ints  # sRes(t, tc)
    res_end: Ints  # eRes(t, tc)
    delay: Ints  # D(t)
    alpha: Ints  # 1 if t takes route r
    beta: Ints  # 1 if t is on tc before t', for t < t'
    beta_back: Ints  # the same with t and t' exchanged


def add_variables(builder: ModelBuilder, sets: Sets) -> Variables:
    routes, passages, uses, pairs = sets.routes, sets.passages, sets.reservations, sets.pairs
    enter = builder.columns("t_enter", len(passages), passages.tag())
    exit_ = builder.columns("t_exit", len(routes), routes.tag)
    leave = enter + 1
    leave[routes.last] = exit_
    exchanged = pairs.tag._replace(train=pairs.tag.other, other=pairs.tag.train)
    return Variables(
        enter=enter,
        exit=exit_,
        leave=leave,
        wait=builder.columns("wait", len(passages), passages.tag()),
        res_start=builder.columns("res_start", len(uses), uses.tag),
        res_end=builder.columns("res_end", len(uses), uses.tag),
        delay=_weighted_delays(builder, sets),
        alpha=builder.binaries("alpha", len(routes), routes.tag),
        beta=builder.binaries("beta", pairs.size, pairs.tag),
        beta_back=builder.binaries("beta", pairs.size, exchanged),
    )


def _weighted_delays(builder: ModelBuilder, sets: Sets) -> Ints:
    """(13)  minimise Σ_t w_t·D(t)"""
    weights = [train.weight for train in sets.scenario.trains]
    return builder.columns("delay", len(weights), Tag(sets.trains), cost=weights)
