"""The hardware and software on which a run is timed."""

import os
import platform
import re
from collections.abc import Collection
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple


class Cores(NamedTuple):
    """The cores on which a process may run, and how many of them its container lets it keep busy."""

    numbers: frozenset[int]
    quota: int | None = None

    @property
    def usable(self) -> int:
        return min(len(self.numbers), self.quota or len(self.numbers))


def own_cores() -> Cores:
    """What this process may use, which in a container or a batch job is less than the machine has."""
    numbers = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else range(os.cpu_count() or 1)
    with suppress(OSError, ValueError):
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
        return Cores(frozenset(numbers), max(1, quota // period))
    return Cores(frozenset(numbers))


def usable_cores() -> int:
    return own_cores().usable


def cores_between(processes: Collection[Cores]) -> Cores:
    """Return what processes on one host may use between them. Those with a quota are taken to share it."""
    numbers = frozenset[int]().union(*(each.numbers for each in processes))
    return Cores(numbers, max(each.quota or len(numbers) for each in processes))


@cache
def hardware() -> str:
    processor = platform.machine()
    with suppress(OSError):
        if named := re.search(r"^model name\s*: (.+)$", Path("/proc/cpuinfo").read_text(), re.MULTILINE):
            processor = named[1]
    parts = [processor, f"cores: {usable_cores()}"]
    with suppress(AttributeError, OSError, ValueError):
        parts.append(f"memory: {os.sysconf('SC_PHYS_PAGES') * os.sysconf('SC_PAGE_SIZE') / 2**30:.0f} GiB")
    return ", ".join([*parts, platform.system()])


@cache
def software() -> str:
    packages = [f"{name} {version(name)}" for name in ("railmilp", "numpy", "scipy")]
    return ", ".join([*packages, f"Python {platform.python_version()}"])
