"""The learning kernel, compiled."""

from typing import Any

from ...compiler.graph.operations import Graph, Operation
from ..native.kernel import Kernel
from . import bounds, choices, clauses, meetings, reasons, refute, store
from .encoding import Encoding


def _example() -> tuple[Any, ...]:
    graph = Graph("", ("",), (), [Operation(0, 1, 0.0, (), 0)], [range(1)], 0.0)
    encoding = Encoding(graph, {0: {0: (0.0, 0.0)}}, 1.0)
    return encoding.store, encoding.trains, encoding.costs[0], 1, 0


_INLINED = {
    *(
        "raise_bound",
        "enforce_edge",
        "_visit_clauses",
        "watch",
        "mark_dirty",
        "_rank",
        "_note_risen",
        "_first_risen",
        "reach",
        "least_source",
    ),
    *("_blame", "_bound_before", "_cause", "_unmark", "enqueue", "_sift_up", "_pop", "_end_of", "taken_from"),
}
KERNEL = Kernel(
    refute.refute, (bounds, choices, clauses, meetings, reasons, refute, store), _INLINED, _example
)
