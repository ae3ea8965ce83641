"""Compiles a kernel with numba: into an object file that runs without it, or into its own cache."""

import ctypes
import inspect
from collections.abc import Callable, Collection, Sequence
from itertools import count
from types import FunctionType, ModuleType
from typing import Any, Protocol

import llvmlite.binding as llvm
import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic, register_jitable

from .allocator import PREFIX
from .checked import CheckedPointer
from .machine_code import ENTRY, FAILED, target_machine

types: Any = numba.types
_jitable: Any = register_jitable
_intrinsic: Any = intrinsic
_cfunc: Any = numba.cfunc
_typeof: Any = numba.typeof
_pack_struct: Any = cgutils.pack_struct
_from_dtype: Any = numba.from_dtype

# Every process that runs Python has the C library's mathematics.
_AT_HAND = {"exp", "log", "pow", "floor", "ceil"}


class Source(Protocol):
    """What compiling needs of a `Kernel`."""

    @property
    def function(self) -> Callable[..., Any]: ...
    @property
    def modules(self) -> Sequence[ModuleType]: ...
    @property
    def inlined(self) -> Collection[str]: ...
    @property
    def example(self) -> Callable[[], tuple[Any, ...]]: ...
    @property
    def checked(self) -> bool: ...
    @property
    def name(self) -> str: ...


def through_numba_cache(kernel: Source) -> Any:
    """Return the kernel as a C function of numba's, which comes from its cache or is put there."""
    return _entry_point(kernel, cache=True)


def object_code(kernel: Source) -> bytes:
    """Return an object file. numba translates the functions, and LLVM optimises them as one program."""
    translated = _entry_point(kernel, cache=False)
    program = llvm.parse_assembly(translated.inspect_llvm())
    program.get_function(translated.native_name).name = ENTRY
    for value in (*program.functions, *program.global_variables):
        if not value.is_declaration and value.name != ENTRY:
            value.linkage = "internal"
    machine = target_machine()
    passes = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(speed_level=3))
    passes.getModulePassManager().run(program, passes)
    needed = {each.name for each in (*program.functions, *program.global_variables) if each.is_declaration}
    if missing := sorted(name for name in needed - _AT_HAND if not name.startswith(("llvm.", PREFIX))):
        raise RuntimeError(
            f"{kernel.function.__name__} would need Python to run: it calls {', '.join(missing)}"
        )
    return bytes(machine.emit_object(program))


def _entry_point(kernel: Source, cache: bool) -> Any:
    """Compile a C function that takes the packed arguments and calls the kernel."""
    for module in kernel.modules:
        for name, function in vars(module).items():
            if inspect.isfunction(function) and function.__module__ == module.__name__:
                _jitable(error_model="numpy", no_cfunc_wrapper=True, forceinline=name in kernel.inlined)(
                    function
                )
    arguments = _type_of(kernel.example(), kernel.checked)

    def unpacking(_: Any, words: Any) -> Any:
        return arguments(words), lambda context, builder, _, values: _read(
            context, builder, values[0], arguments
        )

    # numba's cache tells functions apart by name and closure, and a closure of these would differ in every
    # process. So the entry is a copy of `_entry` with globals and a name of its own.
    names = {
        "__name__": __name__,
        "_FUNCTION": kernel.function,
        "_UNPACKED": _intrinsic(unpacking),
        "_AS_NUMBER": _jitable(lambda result: 0 if result is None else result),
        "FAILED": FAILED,
    }
    entry = FunctionType(_entry.__code__, names)
    entry.__qualname__ = kernel.name.replace("-", "_")
    return _cfunc(types.int64(types.CPointer(types.int64)), error_model="numpy", cache=cache)(entry)


_FUNCTION: Any = None
_UNPACKED: Any = None
_AS_NUMBER: Any = None


def _entry(words: Any) -> Any:
    try:
        return _AS_NUMBER(_FUNCTION(*_UNPACKED(words)))
    except Exception:
        return FAILED


def _type_of(value: Any, checked: bool) -> Any:
    """Return numba's type for an argument.

    An array is a bare pointer, since to count references to sixty arrays would be most of a call's work.
    """
    if isinstance(value, np.ndarray):
        return (CheckedPointer if checked else types.CPointer)(_from_dtype(value.dtype))
    if isinstance(value, ctypes.Structure):
        return _from_dtype(np.dtype(type(value)))
    if isinstance(value, tuple):
        return types.BaseTuple.from_types([_type_of(member, checked) for member in value], type(value))
    return _typeof(value)


def _read(context: Any, builder: Any, words: Any, arguments: Any) -> Any:
    """Emit the code that undoes `arguments.packed`."""
    places = count()

    def word(kind: Any) -> Any:
        address = builder.gep(words, [ir.IntType(64)(next(places))])
        return context.unpack_value(
            builder, kind, builder.bitcast(address, context.get_data_type(kind).as_pointer())
        )

    def read(kind: Any) -> Any:
        if isinstance(kind, types.BaseTuple):
            return context.make_tuple(builder, kind, [read(member) for member in kind])
        if isinstance(kind, types.Record):
            return builder.inttoptr(word(types.int64), context.get_value_type(kind))
        if not isinstance(kind, types.CPointer | CheckedPointer):
            return word(kind)
        address, length = word(types.CPointer(kind.dtype)), word(types.int64)
        return _pack_struct(builder, [address, length]) if isinstance(kind, CheckedPointer) else address

    return read(arguments)
