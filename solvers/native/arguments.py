"""A kernel's arguments as it receives them, in words of eight bytes.

A number is one word, a record is its address, and an array is its address and its length.
"""

import ctypes
import struct
from typing import Any, TypeAlias, TypeVar

import numpy as np

# The dtype of an array, the struct format of a number, a record's class, or the layouts of a tuple's members.
Layout: TypeAlias = "np.dtype[Any] | str | type[ctypes.Structure] | tuple[Layout, ...]"
_Record = TypeVar("_Record", bound=ctypes.Structure)

_C_TYPES: dict[type, Any] = {bool: ctypes.c_bool, int: ctypes.c_int64, float: ctypes.c_double}
_FORMATS = {bool: "?7x", int: "q", float: "d"}


def record(cls: type[_Record]) -> type[_Record]:
    """Make a C structure of a class's annotated numbers, which both Python and a kernel can then change."""
    cls._fields_ = [(name, _C_TYPES[kind]) for name, kind in cls.__annotations__.items()]
    return cls


def layout_of(value: Any) -> Layout:
    if isinstance(value, ctypes.Structure):
        return type(value)
    if isinstance(value, tuple):
        return tuple(map(layout_of, value))
    return value.dtype if isinstance(value, np.ndarray) else _FORMATS[type(value)]


def packed(value: Any, layout: Layout) -> bytes:
    """Return the words for a value, which must outlive them.

    An array or a record of another type is refused, for machine code cannot tell.
    """
    if isinstance(layout, tuple):
        return b"".join([packed(*member) for member in zip(value, layout, strict=True)])
    if isinstance(layout, str):
        return struct.pack(layout, value)
    if isinstance(layout, type):
        if type(value) is not layout:
            raise TypeError(f"a kernel was compiled for {layout.__name__}, not for {value!r}")
        return struct.pack("Q", ctypes.addressof(value))
    if not (isinstance(value, np.ndarray) and value.dtype == layout and value.flags.c_contiguous):
        raise TypeError(f"a kernel was compiled for a contiguous array of {layout}, not for {value!r}")
    return struct.pack("Qq", value.ctypes.data, value.size)
