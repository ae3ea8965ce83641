"""What numba must know to compile the search's kernel."""

from typing import Any

from ...compiler.graph.operations import Graph, Operation
from ..native.kernel import Kernel
from . import moves, path_search, reservations, state, tables, tasks
from .flatten import flatten
from .state import empty_state, no_history


def _example() -> tuple[Any, ...]:
    """Return arguments of the types that every call of `perform` has."""
    graph = Graph("", ("",), (), [Operation(0, 1, 0.0, (), 0)], [range(1)], 0)
    flat = flatten(graph)
    return flat, empty_state(graph, flat, 0), no_history(), tasks.OCCUPY, 0, 0, 0.0, 0.0


# The path search's helpers are its inner loop.
_INLINED = [name for name in vars(path_search) if name.startswith("_")]
KERNEL = Kernel(tasks.perform, (reservations, path_search, moves, tasks, state, tables), _INLINED, _example)
