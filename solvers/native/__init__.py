"""Finds a kernel that has been compiled, or has it compiled.

Compiling takes some tens of seconds, once after installing. It runs in a process of its own, so that it
neither eats into a deadline nor is lost when the command ends first.
"""

import subprocess
import sys
import threading
from contextlib import suppress
from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .machine_code import CompiledKernel

# Each of these modules has a `KERNEL`. Annealing is the quicker to compile, and plans need it most.
KERNELS = ANNEALING, LEARNING = "railmilp.solvers.search.native", "railmilp.solvers.learning.native"
_COMPILER = (sys.executable, "-P", "-m", __name__)
_loading = threading.Lock()
_loaded: dict[str, "CompiledKernel"] = {}


def compiled_kernel(module: str) -> "CompiledKernel | None":
    """None until it has been compiled, which is then begun."""
    kernel = cached_kernel(module)
    if kernel is None:
        _compile_in_background()
    return kernel


def cached_kernel(module: str) -> "CompiledKernel | None":
    with _loading:
        if module not in _loaded and (kernel := import_module(module).KERNEL.load()):
            _loaded[module] = kernel
        return _loaded.get(module)


def fill_cache() -> None:
    """Compile the kernels, unless that is done, and wait for it."""
    if not all(map(cached_kernel, KERNELS)):
        subprocess.run(_COMPILER, check=True)


@cache
def _compile_in_background() -> None:
    def compile_and_wait() -> None:
        quiet = subprocess.DEVNULL
        with suppress(OSError):
            subprocess.run(
                _COMPILER, stdin=quiet, stdout=quiet, stderr=quiet, start_new_session=True, check=False
            )

    threading.Thread(target=compile_and_wait, daemon=True).start()
