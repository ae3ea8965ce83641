"""The annealing kernel compiled by numba."""

import inspect
import sys
import zlib
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.extending import intrinsic, register_jitable

from ...compiler.graph.operations import Graph, Operation
from . import board, insertion, moves, tables
from .flatten import empty_board, flatten

types: Any = numba.types
_jitable: Any = register_jitable
for _module in (board, insertion, moves):
    for _function in vars(_module).values():
        if inspect.isfunction(_function) and _function.__module__ == _module.__name__:
            # Passing the tables to a helper of the path search would cost more than the helper.
            _inlined = _module is insertion and _function.__name__.startswith("_")
            _jitable(error_model="numpy", forceinline=_inlined)(_function)


def _bare_type(kind: Any) -> Any:
    if isinstance(kind, types.Array):
        return types.CPointer(kind.dtype)
    if isinstance(kind, types.BaseNamedTuple):
        return types.NamedTuple([_bare_type(member) for member in kind], kind.instance_class)
    return kind


def _bare_value(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if isinstance(kind, types.Array):
        return context.make_array(kind)(context, builder, value).data
    if isinstance(kind, types.BaseNamedTuple):
        members = [
            _bare_value(context, builder, member, builder.extract_value(value, i))
            for i, member in enumerate(kind)
        ]
        return context.make_tuple(builder, _bare_type(kind), members)
    return value


def _bare_intrinsic(_: Any, kind: Any) -> Any:
    """Tables with each array as a bare pointer. Counting references to forty arrays in every call would
    make the kernel several times slower, both to compile and to run."""
    return _bare_type(kind)(kind), lambda context, builder, _, values: _bare_value(
        context, builder, kind, values[0]
    )


_bare: Any = intrinsic(_bare_intrinsic)
_anneal = moves.anneal


_SOURCES = [Path(__file__), *(Path(str(module.__file__)) for module in (board, insertion, moves, tables))]
_STAMP = zlib.crc32(
    repr([sys.version, numba.__version__, *(path.stat().st_mtime for path in _SOURCES)]).encode()
)


def _build(stamp: int) -> Any:
    # numba's cache watches only this file, but its key includes the closure, and so the stamp of all sources.
    def anneal(flat: Any, board: Any, ledger: Any, count: int, temperature: float, reach: float) -> int:
        _anneal(_bare(flat), _bare(board), _bare(ledger), count, temperature, reach)
        return stamp

    try:
        return numba.njit(nogil=True, cache=True)(anneal)
    except RuntimeError:
        return None  # no folder can hold the cache


anneal = _build(_STAMP)


def _marker() -> Path:
    return Path(anneal.stats.cache_path) / f"anneal-{_STAMP:08x}.ready"


def is_cached() -> bool:
    return anneal is not None and _marker().exists()


def fill_cache() -> None:
    """Compile, unless that is done. Waits for any other process that is at it."""
    from filelock import FileLock

    if anneal is None:
        return
    with FileLock(_marker().with_name("anneal.lock")):
        if not is_cached():
            graph = Graph("", ("",), (), [Operation(0, 1, 0.0, (), 0)], [range(1)], 0.0)
            flat = flatten(graph)
            empty = empty_board(graph, flat, 0)
            anneal(flat, empty, tables.fresh_ledger(empty, np.zeros(1)), 0, 0.0, 0.0)
            _marker().touch()
