"""numba's allocator, which a kernel's lists need. It is a small C module, and loads without the rest."""

import sys
from functools import cache
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec
from pathlib import Path
from types import ModuleType

import llvmlite.binding as llvm

PREFIX = "NRT_"
_MODULE = "numba.core.runtime._nrt_python"


@cache
def offer_allocator() -> None:
    """Let LLVM find its functions, as numba does before it first compiles."""
    runtime = sys.modules.get(_MODULE) or _loaded_alone()
    if runtime is None:
        # The slow way, for a numba that keeps it elsewhere.
        import_module("numba").njit(lambda: len([0]))()
        return
    runtime.memsys_use_cpython_allocator()
    for name, address in runtime.c_helpers.items():
        llvm.add_symbol(PREFIX + name, address)


def _loaded_alone() -> ModuleType | None:
    package = find_spec("numba")
    spec = package and PathFinder.find_spec(_MODULE, [str(Path(str(package.origin)).parent / "core/runtime")])
    if spec is None or spec.loader is None:
        return None
    module = module_from_spec(spec)
    spec.loader.exec_module(module)
    # Python lists it by itself, and would then not import it into its package.
    sys.modules.pop(_MODULE, None)
    return module
