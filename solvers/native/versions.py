"""Whether the installed numba and llvmlite are ones with which linking by hand has been tested."""

import re
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import llvmlite

# Raise these when the tests pass with newer releases. The oldest are those that the package allows.
NEWEST_NUMBA, NEWEST_LLVMLITE = (0, 68), (0, 50)


@cache
def numba_version() -> str:
    """Return numba's version, or "" if it is unknown. To import numba for this would take too long."""
    spec = find_spec("numba")
    try:
        text = Path(str(spec and spec.origin)).with_name("_version.py").read_text(encoding="utf-8")
    except OSError:
        return ""
    found = re.search(r'"version": "([^"]+)"', text)
    return found[1] if found else ""


def can_link_by_hand() -> bool:
    return _is_at_most(numba_version(), NEWEST_NUMBA) and _is_at_most(llvmlite.__version__, NEWEST_LLVMLITE)


def _is_at_most(version: str, newest: tuple[int, int]) -> bool:
    found = re.match(r"(\d+)\.(\d+)", version)
    return found is not None and (int(found[1]), int(found[2])) <= newest
