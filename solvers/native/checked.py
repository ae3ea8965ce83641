"""A pointer that knows its array's length, for kernels that are built with bounds checks.

numba's own checks would let a negative index count from the end, which a bare pointer does not.
"""

import operator
from typing import Any

import numba.extending

_types: Any = numba.types
_extending: Any = numba.extending


class CheckedPointer(_types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"CheckedPointer({dtype})")


class _Model(_extending.models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: CheckedPointer) -> None:
        super().__init__(manager, kind, [("data", _types.CPointer(kind.dtype)), ("length", _types.int64)])


def _read(table: Any, index: Any) -> Any:
    def read(table: Any, index: Any) -> Any:
        if not 0 <= index < table.length:
            raise IndexError
        return table.data[index]

    return read if isinstance(table, CheckedPointer) else None


def _write(table: Any, index: Any, value: Any) -> Any:
    def write(table: Any, index: Any, value: Any) -> None:
        if not 0 <= index < table.length:
            raise IndexError
        table.data[index] = value

    return write if isinstance(table, CheckedPointer) else None


_extending.register_model(CheckedPointer)(_Model)
_extending.make_attribute_wrapper(CheckedPointer, "data", "data")
_extending.make_attribute_wrapper(CheckedPointer, "length", "length")
_extending.overload(operator.getitem)(_read)
_extending.overload(operator.setitem)(_write)
