"""Plain Python that works on flat tables, and the file that holds its machine code.

numba's own cache takes a second to open, which is more than most searches need. So only the process that
compiles imports numba, and a search links the finished code.
"""

import os
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from hashlib import sha256
from pathlib import Path
from types import ModuleType
from typing import Any

from ...infra_specs.atomic import replacing
from .arguments import Layout, layout_of
from .machine_code import CompiledKernel, target_name

_HERE = Path(__file__).parent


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

    def load(self) -> CompiledKernel | None:
        """None if no folder has its code, whole."""
        for folder in cache_folders():
            with suppress(OSError):
                content = (folder / self._file_name).read_bytes()
                if sha256(content[32:]).digest() == content[:32]:
                    return CompiledKernel(content[32:], self._layouts)
        return None

    def store(self, code: bytes, folder: Path) -> None:
        with replacing(folder / self._file_name) as stream:
            stream.write(sha256(code).digest() + code)

    @cached_property
    def _layouts(self) -> tuple[Layout, ...]:
        return tuple(map(layout_of, self.example()))

    @cached_property
    def _file_name(self) -> str:
        """It changes with all that the code depends on, even a number imported from elsewhere."""
        numbers = [
            value
            for module in self.modules
            for value in vars(module).values()
            if isinstance(value, int | float)
        ]
        stamp = sha256(repr((target_name(), self._layouts, sorted(self.inlined), numbers)).encode())
        for source in [*sorted(_HERE.glob("*.py")), *(Path(str(each.__file__)) for each in self.modules)]:
            stamp.update(source.read_bytes())
        return f"{self.function.__name__}-{stamp.hexdigest()[:16]}.kernel"


def cache_folders() -> list[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen)]
    user = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 (it never raises)
    return [_HERE / "__pycache__", Path(user) / "railmilp"]
