"""The annealing kernel, compiled."""

from typing import Any

import numpy as np

from ...compiler.graph.operations import Graph, Operation
from ..native.kernel import Kernel
from . import board, insertion, moves, tables
from .flatten import empty_board, flatten


def _example() -> tuple[Any, ...]:
    graph = Graph("", ("",), (), [Operation(0, 1, 0.0, (), 0)], [range(1)], 0.0)
    flat = flatten(graph)
    empty = empty_board(graph, flat, 0)
    return flat, empty, tables.fresh_ledger(empty, np.zeros(1)), 0, 0.0, 0.0


_HELPERS = [name for name in vars(insertion) if name.startswith("_")]
KERNEL = Kernel(moves.anneal, (board, insertion, moves, tables), _HELPERS, _example)
