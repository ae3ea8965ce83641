"""Limits on the size of a compact model, and on its M."""

from collections.abc import Mapping
from itertools import chain

import numpy as np

from ..infra_specs.errors import InputError
from ..infra_specs.problem import Problem, origin_of
from .graph.operations import Graph
from .graph.windows import Windows
from .matrix.model import Model
from .matrix.runs import runs_of, spread

# Some 30 million non-zeros, and 3 GB while they are built: far more than any solver can finish.
MAX_MEETINGS = 6_000_000
# Of two trains on one resource. From here on, a matrix has millions of non-zeros and takes some 500 MB.
MANY_MEETINGS = 500_000
# A solver takes a binary to be whole within about 1e-6. Times a larger M, that is over a second in a row.
SAFE_M = 1e6


class ModelTooLarge(InputError):
    pass


def refuse_too_many(name: str, meetings: int) -> None:
    if meetings > MAX_MEETINGS:
        raise ModelTooLarge(
            f"{name}: the whole matrix would have to order {meetings:,} pairs of claims, and the limit is "
            f"{MAX_MEETINGS:,}. `--max-delay` and `compile --tighten` give a far smaller one, and "
            "`solve --strategy auto` needs none"
        )


def large_matrix_warning(problem: Problem, graph: Graph, windows: Mapping[int, Windows]) -> str | None:
    """Return a warning if the compact matrix within these windows will be very large."""
    meetings = count_meetings(graph, windows)
    if meetings < MANY_MEETINGS:
        return None
    cap = "--max-delay 15min, say," if problem.max_delay is None else "A smaller --max-delay"
    return (
        f"{origin_of(problem)}: the matrix will be very large: its {len(windows):,} trains can meet "
        f"{meetings:,} times. {cap} keeps only the meetings of trains that run at about the same time, "
        "and --tighten only those that a good plan can have"
    )


def count_meetings(graph: Graph, windows: Mapping[int, Windows]) -> int:
    """Return how often two trains can each start to claim one resource within the other's time for that.

    It takes one sort of the claims, and lists no pair.
    """
    arrays, resources = graph.arrays, len(graph.resource_ids)
    operations = np.fromiter(chain.from_iterable(windows.values()), np.int64)
    limits = np.array([window for own in windows.values() for window in own.values()])
    place, claim = spread(arrays.first_claim[operations], arrays.claim_count[operations])
    if not len(claim):
        return 0
    key = arrays.train[operations[place]] * resources + arrays.resource[claim]
    order = key.argsort()
    first, _, _ = runs_of(key[order])
    # The resources are laid apart on one time axis.
    shift = key[order[first]] % resources * (limits.max() + 1.0)
    opens = shift + np.minimum.reduceat(limits[place[order], 0], first)
    closes = shift + np.maximum.reduceat(limits[place[order], 1], first)
    apart = np.sort(closes).searchsorted(opens).sum()
    return len(first) * (len(first) - 1) // 2 - int(apart)


def big_m_warning(model: Model) -> str | None:
    if model.big_m <= SAFE_M:
        return None
    return (
        f"M is {model.big_m:,.0f}. Above {SAFE_M:,.0f}, a solver's tolerances can hide a conflict, "
        "so that it reports an optimum that no plan reaches. Tighten its integrality tolerance"
    )
