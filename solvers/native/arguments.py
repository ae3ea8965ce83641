"""A kernel's arguments as it receives them: one word of eight bytes for each number or array's address."""

import struct
from typing import Any, TypeAlias

import numpy as np

# The dtype of an array, the struct format of a number, or the layouts of a tuple's members.
Layout: TypeAlias = "np.dtype[Any] | str | tuple[Layout, ...]"

_FORMATS = {bool: "?7x", int: "q", float: "d"}


def layout_of(value: Any) -> Layout:
    if isinstance(value, tuple):
        return tuple(map(layout_of, value))
    return value.dtype if isinstance(value, np.ndarray) else _FORMATS[type(value)]


def packed(value: Any, layout: Layout) -> bytes:
    """The arrays must outlive the result. One of another type is refused, for machine code cannot tell."""
    if isinstance(layout, tuple):
        return b"".join([packed(*member) for member in zip(value, layout, strict=True)])
    if isinstance(layout, str):
        return struct.pack(layout, value)
    if not (isinstance(value, np.ndarray) and value.dtype == layout and value.flags.c_contiguous):
        raise TypeError(f"a kernel was compiled for a contiguous array of {layout}, not for {value!r}")
    return struct.pack("Q", value.ctypes.data)
