"""Compiles plain Python that works on flat tables, and keeps the result in numba's cache."""

import inspect
import sys
import zlib
from collections.abc import Callable, Container, Sequence
from pathlib import Path
from types import ModuleType
from typing import Any

import numba
from numba.extending import intrinsic, register_jitable

types: Any = numba.types
_jitable: Any = register_jitable


class Kernel:
    """All functions of the `modules` become callable from compiled code. Those `inlined` are so small or hot
    that passing the tables to them would cost more than they do.

    `wrap` makes the entry point. numba's cache watches only that function's file, but its key includes the
    closure, so the function must use the stamp of all sources that it is given. `example` gives arguments.
    """

    def __init__(
        self,
        modules: Sequence[ModuleType],
        inlined: Container[str],
        wrap: Callable[[int], Callable[..., Any]],
        example: Callable[[], tuple[Any, ...]],
    ) -> None:
        for module in modules:
            for name, function in vars(module).items():
                if inspect.isfunction(function) and function.__module__ == module.__name__:
                    _jitable(error_model="numpy", forceinline=name in inlined)(function)
        sources = [__file__, inspect.getfile(wrap), *(str(module.__file__) for module in modules)]
        versions = f"{sys.version} {numba.__version__}".encode()
        self._stamp = zlib.crc32(b"".join([versions, *(Path(source).read_bytes() for source in sources)]))
        # numba finds its own cache stale once that file has been touched.
        self._stamp ^= Path(inspect.getfile(wrap)).stat().st_mtime_ns & 0xFFFFFFFF
        self._example = example
        try:
            self.function: Any = numba.njit(nogil=True, cache=True)(wrap(self._stamp))
        except RuntimeError:
            self.function = None  # no folder can hold the cache

    def is_cached(self) -> bool:
        return self.function is not None and self._marker().exists()

    def fill_cache(self) -> None:
        """Compile, unless that is done. Waits for any other process that is at it."""
        from filelock import FileLock

        if self.function is not None:
            with FileLock(self._marker().with_suffix(".lock")):
                if not self.is_cached():
                    self.function(*self._example())
                    self._marker().touch()

    def _marker(self) -> Path:
        return Path(self.function.stats.cache_path) / f"kernel-{self._stamp:08x}.ready"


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


bare: Any = intrinsic(_bare_intrinsic)
