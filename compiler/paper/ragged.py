"""Nested loops of uneven length, as arrays."""

import numpy as np

from ..matrix.model import Ints


def starts_of(sizes: Ints) -> Ints:
    """Where each run begins when runs of these sizes are laid end to end."""
    return np.cumsum(sizes) - sizes


def ranges(starts: Ints, sizes: Ints) -> Ints:
    """range(start, start + size) for each start and size, end to end."""
    joined = np.repeat(starts - starts_of(sizes), sizes)
    joined += np.arange(len(joined))
    return joined


def owners(sizes: Ints) -> Ints:
    """For each element of runs laid end to end, the index of its run."""
    return np.repeat(np.arange(len(sizes)), sizes)
