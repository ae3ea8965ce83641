"""Finds a kernel that has been compiled, or has it compiled.

Compiling takes some tens of seconds, once after installing. It runs in a process of its own, so that it
neither eats into a deadline nor is lost when the command ends first.
"""

import subprocess
import sys
import threading
from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING

from .folders import no_folder_message, writable_folder

if TYPE_CHECKING:
    from .machine_code import CompiledKernel

# Each of these modules has a `KERNEL`. Annealing is the quicker to compile, and plans need it most.
KERNELS = ANNEALING, LEARNING = "railmilp.solvers.search.native", "railmilp.solvers.learning.native"
_COMPILER = (sys.executable, "-P", "-m", __name__)
_BY_HAND = f"python -m {__name__}"
_loading = threading.Lock()
_loaded: dict[str, "CompiledKernel"] = {}
# The kernels that a search has had to do without, and why some could not be loaded.
_missed: set[str] = set()
_load_errors: dict[str, str] = {}
# How the background process ended, if it did not end well.
_compiler_errors: list[str] = []


def compiled_kernel(module: str) -> "CompiledKernel | None":
    """Return the kernel of this module. If it is not compiled yet, begin that and return None."""
    kernel = cached_kernel(module)
    if kernel is None:
        _missed.add(module)
        _compile_in_background()
    return kernel


def cached_kernel(module: str) -> "CompiledKernel | None":
    """Return the kernel of this module if it has been compiled and can be loaded, or else None."""
    with _loading:
        try:
            if module not in _loaded and (kernel := import_module(module).KERNEL.load()):
                _loaded[module] = kernel
        except (ImportError, OSError, MemoryError) as error:
            # LLVM is a large library, which a cap on memory may leave no room for.
            _load_errors[module] = str(error).partition("\n")[0] or type(error).__name__
        return _loaded.get(module)


def loaded_kernel(module: str) -> "CompiledKernel | None":
    """Return the kernel of this module if this process has loaded it already, or else None."""
    return _loaded.get(module)


def kernel_warning() -> str | None:
    """Return a warning for the user if a search has asked for a kernel and not got it, or else None."""
    missing = [module for module in KERNELS if module in _missed and module not in _loaded]
    if not missing:
        return None
    return f"the search ran without its compiled kernels, so the plan may be poorer: {_cause(missing[0])}"


def fill_cache() -> None:
    """Compile the kernels, unless that is done, and wait for it. If it fails, `kernel_warning` says why."""
    if not all(map(cached_kernel, KERNELS)):
        _compile()
        _missed.update(module for module in KERNELS if cached_kernel(module) is None)


def _cause(module: str) -> str:
    if module in _load_errors:
        return f"they could not be loaded ({_load_errors[module]})"
    if writable_folder() is None:
        return no_folder_message()
    failure = import_module(module).KERNEL.last_failure() or next(iter(_compiler_errors), None)
    if failure:
        return f"compiling them failed ({failure}); `{_BY_HAND}` tries again"
    return f"they are still being compiled, which is needed once; `{_BY_HAND}` waits for that"


def _compile() -> None:
    quiet = subprocess.DEVNULL
    try:
        done = subprocess.run(
            _COMPILER, stdin=quiet, stdout=quiet, stderr=quiet, start_new_session=True, check=False
        )
    except OSError as error:
        _compiler_errors.append(str(error))
    else:
        if done.returncode:
            _compiler_errors.append(f"the compiler ended with code {done.returncode}")


@cache
def _compile_in_background() -> None:
    try:
        threading.Thread(target=_compile, daemon=True).start()
    except RuntimeError as error:
        _compiler_errors.append(str(error))
