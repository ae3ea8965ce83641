"""Where compiled kernels are kept."""

import os
from contextlib import suppress
from pathlib import Path

from ...infra_specs.atomic import refuse_unwritable
from ...infra_specs.errors import InputError

LOCK = "kernels.lock"


def cache_folders() -> list[Path]:
    """Return the folders to look in, in the order of preference."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen)]
    user = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 (it never raises)
    return [Path(__file__).parent / "__pycache__", Path(user) / "railmilp"]


def writable_folder() -> Path | None:
    """Return the first of those folders that can take a new kernel, or None."""
    for folder in cache_folders():
        with suppress(InputError):
            refuse_unwritable(folder / LOCK)
            return folder
    return None


def no_folder_message() -> str:
    tried = " or ".join(map(str, cache_folders()))
    return f"the kernels cannot be kept in {tried}; set NUMBA_CACHE_DIR to another folder"
