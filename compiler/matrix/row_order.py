"""Row orders: pure functions from the rows' labels and a seed to a permutation."""

from collections.abc import Callable, Mapping
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...infra_specs.errors import InputError
from .model import NONE, Ints, Labels, Model

# Entry i of the result is the index of the row that goes to place i.
RowPolicy: TypeAlias = Callable[[Labels, int], Ints]


def owners(rows: Labels) -> NDArray[np.int32]:
    """The train whose own row each is, or NONE for a coupling row."""
    return np.where(rows.other == NONE, rows.train, np.int32(NONE))


def block_angular(rows: Labels, seed: int) -> Ints:
    """Each train's own rows, train by train, then the coupling rows by circuit."""
    owner = owners(rows)
    first_coupling = int(owner.max(initial=NONE)) + 1
    return _stable_order(np.where(owner == NONE, first_coupling + _none_last(rows.resource), owner))


def by_family(rows: Labels, seed: int) -> Ints:
    return _stable_order(rows.family)


def by_resource(rows: Labels, seed: int) -> Ints:
    """Circuit by circuit, then the rows that belong to no circuit."""
    return _stable_order(_none_last(rows.resource))


def shuffled(rows: Labels, seed: int) -> Ints:
    # Unlike Generator, RandomState promises the same stream in every version of numpy.
    return np.random.RandomState(np.random.MT19937(seed)).permutation(len(rows.family))


ROW_ORDERS: Mapping[str, RowPolicy] = {
    "block-angular": block_angular,
    "by-family": by_family,
    "by-resource": by_resource,
    "random": shuffled,
}


def order_rows(model: Model, policy: str | RowPolicy, seed: int = 0) -> Model:
    """The same model with its rows in the order of a named policy, or of the caller's own."""
    if seed < 0:
        raise InputError(f"the seed is {seed}; it must not be negative")
    count = len(model.row_lower)
    if callable(policy):
        # The policy gets a copy, so that sorting a label in place cannot harm the model.
        order = _as_permutation(policy(model.rows.take(np.arange(count)), seed), count)
    elif policy in ROW_ORDERS:
        order = ROW_ORDERS[policy](model.rows, seed)
    else:
        raise InputError(f"unknown row order {policy!r}; choose from {', '.join(ROW_ORDERS)}")
    return model if np.array_equal(order, np.arange(count)) else model.with_rows_in(order)


def _as_permutation(result: object, count: int) -> Ints:
    rule = f"a row policy must return each of the {count} row indices once"
    try:
        order = np.asarray(result)
    except ValueError as error:
        raise InputError(f"{rule}; it returned a ragged sequence") from error
    if order.shape != (count,):
        raise InputError(f"{rule}; it returned {type(result).__name__} of shape {order.shape}")
    if count and order.dtype.kind not in "iu":
        raise InputError(f"{rule}; it returned values of type {order.dtype}")
    missing = np.flatnonzero(~np.isin(np.arange(count), order))
    if missing.size:
        raise InputError(f"{rule}; row {missing[0]} is missing")
    return order.astype(np.int64)


def _none_last(label: NDArray[np.int32]) -> NDArray[np.int32]:
    return np.where(label == NONE, label.max(initial=NONE) + 1, label)


def _stable_order(key: NDArray[np.int32]) -> Ints:
    # numpy sorts keys of up to 16 bits by radix, in linear time.
    return np.argsort(key.astype(np.min_scalar_type(int(key.max(initial=0)))), kind="stable")
