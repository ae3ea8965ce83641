"""The annealing kernel, compiled."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...compiler.graph.operations import Graph, Operation
from ..native.kernel import Kernel, bare
from . import board, insertion, moves, tables
from .flatten import empty_board, flatten

_anneal = moves.anneal


def _wrap(stamp: int) -> Callable[..., int]:
    def anneal(flat: Any, board: Any, ledger: Any, count: int, temperature: float, reach: float) -> int:
        _anneal(bare(flat), bare(board), bare(ledger), count, temperature, reach)
        return stamp

    return anneal


def _example() -> tuple[Any, ...]:
    graph = Graph("", ("",), (), [Operation(0, 1, 0.0, (), 0)], [range(1)], 0.0)
    flat = flatten(graph)
    empty = empty_board(graph, flat, 0)
    return flat, empty, tables.fresh_ledger(empty, np.zeros(1)), 0, 0.0, 0.0


_HELPERS = [name for name in vars(insertion) if name.startswith("_")]
KERNEL = Kernel((board, insertion, moves, tables), _HELPERS, _wrap, _example)
