"""Finds a kernel that numba has compiled, or has it compiled.

Compiling takes some tens of seconds, once after installing. It runs in a process of its own, so that it
neither eats into a deadline nor is lost when the command ends first.
"""

import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import import_module
from typing import Any

# Each of these modules has a `KERNEL`.
ANNEALING, LEARNING = "railmilp.solvers.search.native", "railmilp.solvers.learning.native"
_loading = threading.Lock()


def compiled_kernel(module: str) -> Callable[..., Any] | None:
    """None until numba's cache has it."""
    with _loading:
        kernel = import_module(module).KERNEL
        if kernel.is_cached():
            function: Callable[..., Any] = kernel.function
            return function
        _compile_in_background()
        return None


def fill_cache() -> None:
    """Compile the kernels, unless that is done. Annealing is the quicker, and plans need it most."""
    for module in (ANNEALING, LEARNING):
        import_module(module).KERNEL.fill_cache()


@cache
def _compile_in_background() -> None:
    def compile_and_wait() -> None:
        command = [sys.executable, "-P", "-m", __name__]
        quiet = subprocess.DEVNULL
        with suppress(OSError):
            subprocess.run(
                command, stdin=quiet, stdout=quiet, stderr=quiet, start_new_session=True, check=False
            )

    threading.Thread(target=compile_and_wait, daemon=True).start()
