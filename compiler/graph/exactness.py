"""How exact the times of a graph are. Every tolerance on a time is stated here, in seconds.

- **Inputs** are taken as typed. A float near a Unix time, 1.7e9 s, resolves only 2.4e-7 s, and each sum there
  loses as much again. So the problem's origin is subtracted from an input's decimal digits before anything is
  added to it. Over a day from the origin, a sum then loses some 1e-11 s.
- **Plans** are written to `DIGITS` decimals, or as many as their clock times can hold. Users may round them
  to milliseconds. When such a plan is the past of a replan, `railway/frozen.py` gives each of its times the
  window in which the true one lies. Nothing else makes an allowance for it.
- **The checker** forgives a millisecond. The tolerances of a graph lie far within that, so a schedule that
  keeps them is a valid plan.

A proof may take more to be feasible than is, within these tolerances, but never less.
"""

from math import ulp

import numpy as np

from ..matrix.model import Floats

# Decimals of a second in a plan. They hide what floating point loses in a day's times.
DIGITS = 9

# Two claims that overlap by less than this only touch. Three of these fit in a tick.
TOUCH = 1e-7

# What a DISPLIB hand-over takes, which puts the events of one instant in order. A power of two, so that sums
# are exact; and so small that no chain of hand-overs adds up to a second.
TICK = 2.0**-20

# A latest time (a fixed entry, a closure, the past) is kept if it is passed by no more than this. Windows, a
# train's run alone, closures, retiming and the search all ask just that, so a schedule that one accepts the
# others do. It covers a MILP solver's tolerance of 1e-6 s, and the floats of a problem that spans 1e9 s. As a
# power of two, it is no amount by which typed times differ, so no problem lies on the edge.
OVERRUN = 2.0**-17

# The compact matrix takes windows that miss each other by less than this to meet, and a release this short to
# be instant. It is well over twice `OVERRUN`, and erring that way only costs a row or a column.
SLACK = 1e-4

# A duration, or a tightening of a limit, that is too small to get a coefficient: no MILP solver would see it.
NEGLIGIBLE = 1e-6

# Two offsets that differ by less than this are equal but for floating point.
ROUNDING = 10.0**-DIGITS

# The checker's millisecond. A link that has a price counts as held if it is missed by no more.
HELD = 1e-3


def time_rounding(thresholds: Floats) -> float:
    """Return the seconds by which floating point may put off a delay that counts from one of `thresholds`.

    Give it `graph.arrays.threshold`. Times a rate, it is the noise in a cost.
    """
    furthest = float(np.abs(thresholds).max(initial=0.0))
    return ROUNDING + 4 * ulp(furthest)
