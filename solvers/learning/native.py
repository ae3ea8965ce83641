"""The learning kernel, compiled."""

from inspect import getmembers, isfunction
from typing import Any

from ...compiler.graph.operations import Graph, Operation
from ..native.kernel import Kernel
from .encoding import Encoding
from .kernel import (
    analysis,
    branching,
    clashes,
    clauses,
    cores,
    edges,
    explanations,
    literals,
    pending,
    propagation,
    queues,
    search,
    tables,
    trail,
    watches,
)


def _example() -> tuple[Any, ...]:
    graph = Graph("", ("",), (), [Operation(0, 1, 0.0, (), 0)], [range(1)], 0)
    encoding = Encoding(graph, {0: {0: (0.0, 0.0)}}, 1.0)
    return encoding.database.store, encoding.trains, 0


_SMALL = (literals, edges, pending, branching)
_LARGER = (
    analysis,
    clashes,
    clauses,
    cores,
    explanations,
    propagation,
    queues,
    search,
    tables,
    trail,
    watches,
)
_INLINED = {
    *(name for module in _SMALL for name, _ in getmembers(module, isfunction)),
    *("raise_bound", "trail_length", "trail_needs_room"),
    *("_take_in_event", "_rank", "propagate_edge", "_pulled"),
    *("propagate_clauses", "_open_literal", "swap_literals", "add_watch", "drop_watch", "_watched_literal"),
    *("add_literal", "_bound_before", "_explain_clause", "_explain_edge"),
    *("cause_of", "_needed_value", "_remove", "_end_of", "_taken_from"),
}
KERNEL = Kernel(search.search, (*_SMALL, *_LARGER), _INLINED, _example)
