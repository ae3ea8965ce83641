"""What every backend does around its solver: keep time, record incumbents, and say only what is proven."""

import math
import re
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...compiler.matrix.model import Floats, Model
from ...compiler.matrix.residuals import cost_floor
from ...infra_specs.errors import InputError
from ...infra_specs.text.faults import nearest
from ...plans.plan import Progress
from ..proof import Conclusion, Noise, conclude
from .polling import polling
from .protocol import Answer, Backend, Monitor, Settings, finite_bound

# Seconds: as good as no limit, and a number that every solver takes.
_LONGEST_LIMIT = 1e9
# The relative error of a sum of floats. A solution that is cheaper by less is the same one.
_RELATIVE_NOISE = 1e-9
# A solution that uses up a solver's feasibility tolerance can cost this much less than the bound.
_FEASIBILITY_TOLERANCE = 1e-7


class SolverRun:
    """One call of a solver. Make it before loading the model, which counts against the time limit."""

    def __init__(self, backend: Backend, model: Model, settings: Settings, monitor: Monitor) -> None:
        self._backend, self._model, self._settings, self._monitor = backend, model, settings, monitor
        self._began = time.perf_counter()
        self._deadline = self._began + settings.time_limit
        self._seconds = 0.0
        self._incumbents: list[Progress] = []
        self._lock = threading.Lock()
        # A user's cutoff hides all that lies above it: the search then proves no more than that value.
        self.cutoff = math.inf

    @property
    def seconds_left(self) -> float:
        """The time limit to give the solver now. It is 0 once a stop has been asked for."""
        if self._monitor.stop.is_set():
            return 0.0
        return min(max(0.0, self._deadline - time.perf_counter()), _LONGEST_LIMIT)

    @property
    def gap_of_the_larger(self) -> float:
        """The gap to give a solver that divides by the larger of |objective| and |bound|.

        Ours is relative to the objective. The two differ only where costs can be negative.
        """
        gap = self._settings.gap
        return gap if cost_floor(self._model) >= 0 else gap / (1 + gap)

    @contextmanager
    def running(self, interrupt: Callable[[], object]) -> Iterator[None]:
        """Time the solver's run. Once a stop is asked for, another thread keeps calling `interrupt`."""

        def relay_stop() -> None:
            if self._monitor.stop.is_set():
                interrupt()

        with polling(relay_stop):
            self._began = time.perf_counter()
            yield
            self._seconds = time.perf_counter() - self._began

    def found(self, objective: float, bound: float | None, values: ArrayLike | None) -> None:
        """Report a solution, unless a better one is known. Solvers may call from several threads."""
        with self._lock:
            if self._improves(objective):
                bound = self._bound(bound)
                if bound is not None and bound > objective:
                    bound = None  # solvers pass figures of different moments
                self._incumbents.append(Progress(time.perf_counter() - self._began, objective, bound))
                copy = None if values is None else np.array(values, dtype=np.float64)
                self._monitor.on_incumbent(objective, bound, copy)

    def answer(self, values: ArrayLike | None, bound: float | None, nodes: int | None) -> Answer:
        """Return the answer for the solver's last solution, if it has one, and its lower bound.

        The bound decides what is optimal. A solver's own status follows its own gap, which options alter.
        """
        if values is None:
            return Answer("no_plan", bound=self._bound(bound), nodes=nodes, seconds=self._seconds)
        point = np.array(values, dtype=np.float64)
        objective = float((self._model.cost * point).sum())
        status, bound, _ = self._conclude(objective, bound, point)
        if self._improves(objective):
            self._incumbents.append(Progress(self._seconds, objective, bound))
            self._monitor.on_incumbent(objective, bound, point)
        incumbents = tuple(
            step._replace(seconds=min(step.seconds, self._seconds)) for step in self._incumbents
        )
        return Answer(status, point, objective, bound, nodes, self._seconds, incumbents)

    def infeasible(self, nodes: int | None = None) -> Answer:
        """Return the answer for a solver that says infeasible. Under a cutoff, that is only a bound."""
        if finite_bound(self.cutoff) is not None:
            return self.answer(None, self.cutoff, nodes)
        return Answer("infeasible", nodes=nodes, seconds=self._seconds)

    def infeasible_or_unbounded(self, nodes: int | None = None) -> Answer:
        """Return the answer where presolve cannot tell the two apart. Raise InputError if unbounded.

        In doubt, the model is solved again without costs, for then nothing is unbounded.
        """
        model = self._model
        if cost_floor(model) > -math.inf:
            return self.infeasible(nodes)
        costless = replace(model, cost=np.zeros_like(model.cost))
        settings = replace(self._settings, time_limit=self.seconds_left)
        without_costs = self._backend.solve(costless, settings, None, Monitor(self._monitor.stop))
        if without_costs.values is not None:
            raise InputError(f"{self._backend.name}: the model is unbounded: its objective has no minimum")
        return Answer(without_costs.status, seconds=self._seconds + without_costs.seconds)

    def failure(self, cause: object) -> InputError:
        """Return the error for a solver that has failed."""
        return InputError(f"{self._backend.name} failed: {str(cause).strip()}")

    def wrong_option(self, key: str, cause: object) -> InputError:
        """Return the error for a user's option that the solver refuses."""
        option = f"{key}={self._settings.options[key]}"
        return InputError(f"--option {option}: {self._backend.name} refuses it: {str(cause).strip()}")

    def too_large(self, limit: str) -> InputError:
        """Return the error for a model that is past the `limit` of a size-limited licence."""
        rows, columns = self._model.matrix.shape
        return InputError(
            f"{self._backend.name}: the model has {rows:,} rows and {columns:,} columns, but the "
            f"size-limited licence allows {limit}. Install a full licence, or use --solver highs"
        )

    def _improves(self, objective: float) -> bool:
        best = self._incumbents[-1].objective if self._incumbents else None
        return best is None or objective < best - _RELATIVE_NOISE * abs(best)

    def _bound(self, bound: float | None) -> float | None:
        """Return what the solver's bound proves, given a cutoff. None if nothing."""
        return finite_bound(None if bound is None else min(bound, self.cutoff))

    def _conclude(self, objective: float, bound: float | None, point: Floats) -> Conclusion:
        noise = _RELATIVE_NOISE * max(1.0, float(np.abs(self._model.cost) @ np.abs(point)))
        return conclude(
            objective,
            self._bound(bound),
            self._settings.gap,
            Noise(noise, max(noise, _FEASIBILITY_TOLERANCE)),
        )


def require(solver: str, package: str, oldest: str, version_of: Callable[[Any], object]) -> Any:
    """Import and return a solver's package. If it is missing or too old, raise how to get it."""
    try:
        module = import_module(package)
    except (ImportError, OSError) as error:
        missing = isinstance(error, ModuleNotFoundError) and error.name == package
        state = "is not installed" if missing else f"cannot be loaded ({error})"
        raise InputError(f"{solver} {state}; get it with: pip install {package}") from error
    try:
        version = str(version_of(module))
    except AttributeError:
        version = "of unknown version"
    if is_older(version, oldest):
        raise InputError(
            f"{package} {version} is too old: railmilp needs {oldest} or later; "
            f"get it with: pip install --upgrade {package}"
        )
    return module


def is_older(version: str, oldest: str) -> bool:
    """Return whether `version` comes before `oldest`, by their numbers."""
    found, needed = ([int(part) for part in re.findall(r"\d+", text)] for text in (version, oldest))
    return found < needed


def unknown_option(key: str, known: Iterable[str]) -> str:
    """Return the words for an option that does not exist, with the nearest that does."""
    match = nearest(key, list(known))
    return "no such option" + (f"; did you mean {match}?" if match else "")


def row_senses(model: Model) -> tuple[NDArray[np.str_], Floats, Floats]:
    """Return each row's sense, right-hand side and range, as solvers in the MPS tradition take them.

    The sense is E, G, L, N if free, or R if ranged. The side of a ranged row is the lower.
    """
    lower, upper = model.row_lower, model.row_upper
    below, above = np.isfinite(lower), np.isfinite(upper)
    senses = np.select([lower == upper, below & above, below, above], ["E", "R", "G", "L"], "N")
    sides = np.select([below, above], [lower, upper], 0.0)
    return senses, sides, np.where(senses == "R", upper - lower, 0.0)
