"""The learning kernel, compiled."""

from collections.abc import Callable
from typing import Any

from ...compiler.graph.operations import Graph, Operation
from ..native.kernel import Kernel, bare
from . import bounds, choices, clauses, meetings, reasons, refute, store
from .encoding import Encoding

_refute = refute.refute


def _wrap(stamp: int) -> Callable[..., int]:
    def refute(store: Any, trains: Any, cost: int, step: int, effort: int) -> int:
        return _refute(bare(store), bare(trains), cost, step, effort) if stamp >= 0 else -1

    return refute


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
KERNEL = Kernel((bounds, choices, clauses, meetings, reasons, refute, store), _INLINED, _wrap, _example)
