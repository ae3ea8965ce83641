"""Array helpers for runs: stretches of an array that belong together."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .model import Ints


def starts_of(sizes: Ints) -> Ints:
    """Where each run begins when runs of these sizes are laid end to end."""
    ends: Ints = sizes.cumsum()
    return ends - sizes


def ranges(starts: Ints, sizes: Ints) -> Ints:
    """range(start, start + size) for each start and size, end to end."""
    joined = (starts - starts_of(sizes)).repeat(sizes)
    joined += np.arange(len(joined))
    return joined


def owners(sizes: Ints) -> Ints:
    """For each element of runs laid end to end, the index of its run."""
    return np.arange(len(sizes)).repeat(sizes)


def spread(first: Ints, count: Ints) -> tuple[Ints, Ints]:
    """For runs given by their first index and size: which run each member is in, and the member's index."""
    return owners(count), ranges(first, count)


def runs_of(*keys: NDArray[Any]) -> tuple[Ints, Ints, Ints]:
    """For sorted keys: the first index and size of each run of equal ones, and each member's run."""
    size = len(keys[0])
    opens = np.zeros(size + 1, np.bool_)
    opens[0] = opens[size] = True
    for key in keys:
        opens[1:size] |= key[1:] != key[:-1]
    borders = opens.nonzero()[0]
    return borders[:-1], borders[1:] - borders[:-1], opens[:size].cumsum() - 1


def distinct(keys: Ints) -> tuple[Ints, Ints]:
    """The sorted distinct keys, and where each given key is among them."""
    order = keys.argsort(kind="stable")
    ordered = keys[order]
    first, _, run = runs_of(ordered)
    position = np.empty(len(keys), np.int64)
    position[order] = run
    return ordered[first], position


def find(sorted_keys: Ints, wanted: Ints) -> Ints:
    """The index of each wanted key, or -1."""
    if not len(sorted_keys):
        return np.full(len(wanted), -1)
    index = np.minimum(sorted_keys.searchsorted(wanted), len(sorted_keys) - 1)
    return np.where(sorted_keys[index] == wanted, index, -1)
