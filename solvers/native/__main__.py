"""`python -m railmilp.solvers.native` compiles the kernels beforehand."""

import os
from importlib import import_module

from filelock import FileLock

from . import KERNELS
from .folders import LOCK, no_folder_message, writable_folder
from .versions import can_link_by_hand


def main() -> None:
    """Compile each kernel that is missing. Wait for any other process that is at it."""
    if can_link_by_hand():
        # At its usual level, numba optimises each function in full again within each of its callers.
        os.environ.setdefault("NUMBA_OPT", "1")
    for module in KERNELS:
        kernel = import_module(module).KERNEL
        if kernel.load() is None:
            folder = writable_folder()
            if folder is None:
                raise SystemExit(f"error: {no_folder_message()}")
            with FileLock(folder / LOCK):
                if kernel.load() is None:
                    kernel.build(folder)


main()
