"""The kernel bound to one set of tables, so that its callers need not know whether it is compiled."""

from functools import partial
from typing import TYPE_CHECKING

from .state import History, SearchState
from .tables import FlatGraph, as_lists
from .tasks import perform

if TYPE_CHECKING:
    from ..native.machine_code import CompiledKernel


class Workspace:
    """Without a compiled `kernel`, `state` and `history` are copies in lists. The results are the same."""

    def __init__(
        self, flat: FlatGraph, state: SearchState, history: History, kernel: "CompiledKernel | None"
    ) -> None:
        if kernel is None:
            flat, state, history = as_lists(flat), as_lists(state), as_lists(history)
        self.state, self.history = state, history
        self._perform = (
            kernel.working_on(flat, state, history) if kernel else partial(perform, flat, state, history)
        )

    def perform(
        self, task: int, train: int = 0, *, count: int = 0, seconds: float = 0.0, temperature: float = 0.0
    ) -> int:
        """Do one of the tasks of `tasks.perform`, and return its result."""
        return self._perform(task, train, count, seconds, temperature)

    @property
    def work(self) -> int:
        """The elementary steps so far: claims placed, rows shifted, timelines looked at, and labels made.

        The count is the same on every machine, compiled or not. A core does some 30 million a second
        compiled, and a hundred times fewer in plain Python.
        """
        return int(self.state.work[0])
