"""Plain Python that works on flat tables, and the file that holds its machine code.

numba's own cache takes a second to open, which is more than most searches need. So only the process that
compiles imports numba, and a search links the finished code. That needs a private module of numba, so a
version that is newer than those tested goes through numba's own cache.
"""

import os
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from hashlib import sha256
from pathlib import Path
from types import ModuleType
from typing import Any

from ...infra_specs.atomic import replacing
from .arguments import Layout, layout_of
from .folders import cache_folders
from .machine_code import CompiledKernel, linked, target_name
from .versions import can_link_by_hand, numba_version

# Set this environment variable to 1 for slower kernels that raise IndexError on an index outside a table.
CHECK_BOUNDS = "RAILMILP_CHECK_BOUNDS"
# The files of this package that shape the machine code.
_BUILD_SOURCES = ("arguments.py", "build.py", "checked.py", "machine_code.py")
_DIGEST_BYTES = 32


@dataclass(frozen=True)
class Kernel:
    """`function` may call all functions of the `modules`, and returns an integer or nothing.

    Those `inlined` are so small or hot that passing the tables to them would cost more than they do.
    `example` gives arguments of the types that every call has.
    """

    function: Callable[..., Any]
    modules: Sequence[ModuleType]
    inlined: Collection[str]
    example: Callable[[], tuple[Any, ...]]
    checked: bool = field(default_factory=lambda: os.environ.get(CHECK_BOUNDS) == "1")

    def load(self) -> CompiledKernel | None:
        """Return the compiled kernel, or None if no folder has its code, whole."""
        code = self._stored_code()
        if code is None:
            return None
        if can_link_by_hand():
            return CompiledKernel(*linked(code), self._layouts, self.checked)
        function = _builder().through_numba_cache(self)
        return CompiledKernel(function.address, function, self._layouts, self.checked)

    def build(self, folder: Path) -> None:
        """Compile it and keep it in the folder. A failure is noted there for `last_failure`, and raised."""
        note = folder / f"{self.name}.failed"
        try:
            if can_link_by_hand():
                self.store(_builder().object_code(self), folder)
            else:
                # A file with no code says that numba's cache has it.
                _builder().through_numba_cache(self)
                self.store(b"", folder)
        except Exception as error:
            with suppress(OSError):
                note.write_text(f"{type(error).__name__}: {error}".partition("\n")[0], encoding="utf-8")
            raise
        note.unlink(missing_ok=True)

    def store(self, code: bytes, folder: Path) -> None:
        with replacing(folder / f"{self.name}.kernel") as stream:
            stream.write(sha256(code).digest() + code)

    def last_failure(self) -> str | None:
        """Return the error that ended the last attempt to build it, in any process, if there was one."""
        for folder in cache_folders():
            with suppress(OSError):
                return (folder / f"{self.name}.failed").read_text(encoding="utf-8", errors="replace")
        return None

    def _stored_code(self) -> bytes | None:
        for folder in cache_folders():
            with suppress(OSError):
                content = (folder / f"{self.name}.kernel").read_bytes()
                if sha256(content[_DIGEST_BYTES:]).digest() == content[:_DIGEST_BYTES]:
                    return content[_DIGEST_BYTES:]
        return None

    @cached_property
    def _layouts(self) -> tuple[Layout, ...]:
        return tuple(map(layout_of, self.example()))

    @cached_property
    def name(self) -> str:
        """Its files' name, which changes with all that the code depends on, even an imported number."""
        numbers = [
            value
            for module in self.modules
            for value in vars(module).values()
            if isinstance(value, int | float)
        ]
        build = target_name(), numba_version(), can_link_by_hand(), self.checked
        stamp = sha256(repr((build, self._layouts, sorted(self.inlined), numbers)).encode())
        sources = [Path(__file__).with_name(name) for name in _BUILD_SOURCES]
        for source in [*sources, *(Path(str(each.__file__)) for each in self.modules)]:
            stamp.update(source.read_bytes())
        return f"{self.function.__name__}-{stamp.hexdigest()[:16]}"


def _builder() -> ModuleType:
    # Late, because it imports numba.
    from . import build

    return build
