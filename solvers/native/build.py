"""Turns a kernel into an object file that runs without numba's compiler."""

import inspect
from itertools import count
from typing import Any

import llvmlite.binding as llvm
import numba
from llvmlite import ir
from numba.extending import intrinsic, register_jitable

from .allocator import PREFIX
from .kernel import Kernel
from .machine_code import ENTRY, FAILED, target_machine

types: Any = numba.types
_jitable: Any = register_jitable
_intrinsic: Any = intrinsic
_cfunc: Any = numba.cfunc
_typeof: Any = numba.typeof

# Every process that runs Python has the C library's mathematics.
_AT_HAND = {"exp", "log", "pow", "floor", "ceil"}


def object_code(kernel: Kernel) -> bytes:
    """numba translates the functions, and LLVM then optimises them all as one program."""
    for module in kernel.modules:
        for name, function in vars(module).items():
            if inspect.isfunction(function) and function.__module__ == module.__name__:
                _jitable(error_model="numpy", no_cfunc_wrapper=True, forceinline=name in kernel.inlined)(
                    function
                )
    translated = _entry_point(kernel)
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


def _entry_point(kernel: Kernel) -> Any:
    function, arguments = kernel.function, types.Tuple([_bare(_typeof(each)) for each in kernel.example()])

    def unpacking(_: Any, words: Any) -> Any:
        return arguments(words), lambda context, builder, _, values: _read(
            context, builder, values[0], arguments
        )

    unpacked = _intrinsic(unpacking)
    as_number = _jitable(lambda result: 0 if result is None else result)

    def entry(words: Any) -> Any:
        try:
            return as_number(function(*unpacked(words)))
        except Exception:
            return FAILED

    return _cfunc(types.int64(types.CPointer(types.int64)), error_model="numpy")(entry)


def _bare(kind: Any) -> Any:
    """With each array as a pointer. To count references to sixty arrays would be most of a call's work."""
    if isinstance(kind, types.Array):
        return types.CPointer(kind.dtype)
    if isinstance(kind, types.BaseNamedTuple):
        return types.BaseTuple.from_types([_bare(member) for member in kind], kind.instance_class)
    return kind


def _read(context: Any, builder: Any, words: Any, arguments: Any) -> Any:
    """The code that undoes `arguments.packed`."""
    places = count()

    def read(kind: Any) -> Any:
        if isinstance(kind, types.BaseTuple):
            return context.make_tuple(builder, kind, [read(member) for member in kind])
        word = builder.gep(words, [ir.IntType(64)(next(places))])
        return context.unpack_value(
            builder, kind, builder.bitcast(word, context.get_data_type(kind).as_pointer())
        )

    return read(arguments)
