"""Machine code for this processor, linked into the process by LLVM."""

import ctypes
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

import llvmlite
import llvmlite.binding as llvm

from .allocator import offer_allocator
from .arguments import Layout, packed

ENTRY = "railmilp_kernel"
# What it returns in place of raising an exception.
FAILED = -(1 << 62)


@cache
def _processor() -> tuple[str, str, str]:
    features = ""
    with suppress(RuntimeError):
        features = llvm.get_host_cpu_features().flatten()
    return llvm.get_process_triple(), llvm.get_host_cpu_name(), features


def target_name() -> str:
    """Machines that share a home folder may differ, and none can run another's code."""
    return " ".join([llvmlite.__version__, *_processor()])


def target_machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    triple, name, features = _processor()
    return llvm.Target.from_triple(triple).create_target_machine(name, features, opt=3, jit=True)


def linked(code: bytes) -> tuple[int, object]:
    """Link an object file. Return the address of its `ENTRY`, and the object that keeps it valid."""
    offer_allocator()
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return engine.get_function_address(ENTRY), engine


class CompiledKernel:
    """The function at `address`, in memory that `owner` holds. It takes arguments of these `layouts`."""

    def __init__(self, address: int, owner: object, layouts: tuple[Layout, ...], checked: bool) -> None:
        self._owner, self._layouts, self._checked = owner, layouts, checked
        # ctypes lets other threads run during the call.
        self._entry = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_char_p)(address)

    def working_on(self, *tables: Any) -> Callable[..., int]:
        """Return the kernel with its first arguments given, as they take longer to pack than a short call."""
        given = packed(tables, self._layouts[: len(tables)])

        def call(*others: Any) -> int:
            # To mention the tables here also keeps their memory alive.
            result: int = self._entry(given + packed(others, self._layouts[len(tables) :]))
            if result == FAILED and self._checked:
                raise IndexError("a compiled kernel went outside a table or a list")
            if result == FAILED:
                raise MemoryError("a compiled kernel could not make or index a list")
            return result

        return call
