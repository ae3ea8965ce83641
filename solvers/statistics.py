"""Who worked for how long in one solve, and what the user should be told."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from time import perf_counter

from ..plans.plan import EngineUse
from .native.interpreter import garbage_uncollected

# The solve that this thread works for. So a backend's calls are counted whichever code makes them.
_collecting: ContextVar["Statistics | None"] = ContextVar("statistics", default=None)


class Statistics:
    """The threads of a solve share it. `nodes` are the MILP solvers' branch-and-bound nodes."""

    def __init__(self) -> None:
        self.nodes = 0
        self.compile_seconds = 0.0
        self.ran_out_of_memory = self.missed_kernel = False
        self._warnings: dict[str, str] = {}
        self._finished: dict[str, EngineUse] = {}
        self._running: dict[object, tuple[str, float]] = {}
        self._lock = threading.Lock()

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(self._warnings.values())

    def warn(self, text: str | None, topic: str | None = None) -> None:
        """Keep a warning, unless it is None, or there is one with the same text or `topic`."""
        if text is not None:
            self._warnings.setdefault(topic or text, text)

    @property
    def engines(self) -> dict[str, EngineUse]:
        """Each engine's calls and seconds, with those of a call that has overrun and is still at work."""
        with self._lock:
            uses = dict(self._finished)
            for engine, began in self._running.values():
                uses[engine] = EngineUse(uses[engine].calls, uses[engine].seconds + perf_counter() - began)
        return uses

    @contextmanager
    def using(self, engine: str) -> Iterator[None]:
        """Count the block as one call of an engine."""
        call = object()
        with self._lock:
            calls, seconds = self._finished.get(engine, (0, 0.0))
            self._finished[engine], self._running[call] = (
                EngineUse(calls + 1, seconds),
                (engine, perf_counter()),
            )
        try:
            yield
        finally:
            with self._lock:
                calls, seconds = self._finished[engine]
                self._finished[engine] = EngineUse(
                    calls, seconds + perf_counter() - self._running.pop(call)[1]
                )

    @contextmanager
    def compiling(self) -> Iterator[None]:
        """Count the block as building a graph, a matrix or an encoding."""
        began = perf_counter()
        with garbage_uncollected:
            yield
        self.compile_seconds += perf_counter() - began

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Count here every backend call of this thread in the block, and of the threads that it starts."""
        before = _collecting.set(self)
        try:
            yield
        finally:
            _collecting.reset(before)


@contextmanager
def counted_call(backend: str) -> Iterator[None]:
    """Count the block as a call of that backend, if this thread works for a solve."""
    statistics = _collecting.get()
    with nullcontext() if statistics is None else statistics.using(backend):
        yield
