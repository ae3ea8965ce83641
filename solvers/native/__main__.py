"""`python -m railmilp.solvers.native` compiles the kernels beforehand."""

import os
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from filelock import FileLock

from ...infra_specs.atomic import refuse_unwritable
from ...infra_specs.errors import InputError
from . import KERNELS
from .kernel import cache_folders

_LOCK = "kernels.lock"


def _writable_folder() -> Path:
    for folder in cache_folders():
        with suppress(InputError):
            refuse_unwritable(folder / _LOCK)
            return folder
    tried = " or ".join(map(str, cache_folders()))
    raise SystemExit(f"error: the kernels cannot be kept in {tried}; set NUMBA_CACHE_DIR to another folder")


def main() -> None:
    """Waits for any other process that is at it."""
    # At its usual level, numba optimises each function in full again within each of its callers.
    os.environ.setdefault("NUMBA_OPT", "1")
    for module in KERNELS:
        kernel = import_module(module).KERNEL
        if kernel.load() is None:
            folder = _writable_folder()
            with FileLock(folder / _LOCK):
                if kernel.load() is None:
                    from .build import object_code

                    kernel.store(object_code(kernel), folder)


main()
