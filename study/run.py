"""What is kept of one run."""

from typing import Literal

from ..plans.plan import Status
from .design import Record, Setup, Task

Failure = Literal["crashed", "hung", "error"]


class Size(Record):
    rows: int
    columns: int
    binaries: int
    nonzeros: int


class RunRecord(Record):
    """`number` counts scenarios from 1. `incumbents` are (seconds from the solver's start, objective).

    `found_by` and `proven_by` are the result's. `solver_calls` is how often the setup's solver ran, and is
    None in a stored run that does not record it.
    """

    number: int
    setup: Setup
    solver_seed: int
    row_seed: int
    status: Status | Failure
    note: str = ""
    timed_out: bool = False
    solve_seconds: float | None = None
    compile_seconds: float | None = None
    objective: float | None = None
    bound: float | None = None
    nodes: int | None = None
    incumbents: tuple[tuple[float, float], ...] = ()
    size: Size | None = None
    solver_version: str = ""
    software: str = ""
    hardware: str = ""
    workers: int = 1
    found_by: str | None = None
    proven_by: str | None = None
    solver_calls: int | None = None

    @classmethod
    def unfinished(cls, task: Task) -> "RunRecord":
        """A run counts as crashed until its worker says otherwise."""
        return cls(
            number=task.number,
            setup=task.setup,
            solver_seed=task.solver_seed,
            row_seed=task.row_seed,
            status="crashed",
        )

    def having(self, **changes: object) -> "RunRecord":
        return self.model_validate(dict(self) | changes)

    @property
    def failed(self) -> bool:
        return self.solve_seconds is None

    @property
    def proven(self) -> bool:
        return self.status in ("optimal", "infeasible")
