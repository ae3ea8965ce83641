"""The objective as a solver sees it, and the way back to the model's costs.

A solver always minimises, with the model's constant, and with tiny costs lifted. Its gap is then that of the
objective as stated, and the options that name a value of that objective are restated to match.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ...compiler.matrix.model import Floats, Model
from ...plans.plan import Progress
from .protocol import Answer

# A cost below the first is near solvers' absolute tolerances. Lifting stops when another reaches the second.
_TINY_COST, _LARGEST_COST = 1e-3, 1e9
# The factor that would lift a smaller cost to 1 is past the range of a float.
_SMALLEST_LIFTED = 1e-300


@dataclass(frozen=True)
class ObjectiveOptions:
    """A solver's options in the objective's units, by their names in lower case and without `_`.

    `levels` are values of the objective, and `steps` differences between two. `opposites` pairs those that
    change places when a maximum is sought as a minimum. `prefix` may stand before any name.
    """

    levels: tuple[str, ...] = ()
    steps: tuple[str, ...] = ()
    opposites: Mapping[str, str] = field(default_factory=dict)
    prefix: str = ""


class SolverObjective:
    """Translates what goes to a solver (`model`, `start`, `options`) and what comes back (the rest)."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._scale = _cost_scale(model.cost)
        self._constant = model.objective_sign * model.objective_offset

    def model(self) -> Model:
        """Return the model to hand over. The constant is the cost of one more column, fixed at 1."""
        model = _with_fixed_column(self._model, self._constant) if self._constant else self._model
        if (self._scale, model.objective_sign, model.objective_offset) == (1, 1, 0):
            return model
        return replace(model, cost=model.cost * self._scale, objective_sign=1.0, objective_offset=0.0)

    def start(self, values: Floats | None) -> Floats | None:
        """Return a start with a value for the constant's column, if there is one."""
        return np.append(values, 1.0) if values is not None and self._constant else values

    def options(self, given: Mapping[str, str], known: ObjectiveOptions) -> dict[str, str]:
        """Return the user's options, with those that name an objective value in the solver's units."""
        sign, restated = self._model.objective_sign, {}
        opposites = {**known.opposites, **{second: first for first, second in known.opposites.items()}}
        for key, text in given.items():
            name = key.lower().replace("_", "").removeprefix(known.prefix)
            factor = sign * self._scale if name in known.levels else self._scale if name in known.steps else 1
            restated[opposites.get(name, key) if sign < 0 else key] = _times(text, factor)
        return restated

    def cost(self, objective: float) -> float:
        """Return the model's cost for a value of the solver's objective."""
        return objective / self._scale - self._constant

    def known_cost(self, objective: float | None) -> float | None:
        """Return the `cost`, or None for None."""
        return None if objective is None else self.cost(objective)

    def values(self, values: Floats | None) -> Floats | None:
        """Return a solution without the constant's column."""
        return values[:-1] if values is not None and self._constant else values

    def answer(self, answer: Answer) -> Answer:
        """Return the solver's answer in the model's own columns and costs."""
        if self._scale == 1 and not self._constant:
            return answer
        cost = self.known_cost
        return replace(
            answer,
            values=self.values(answer.values),
            objective=cost(answer.objective),
            bound=cost(answer.bound),
            incumbents=tuple(
                Progress(at, cost(found), cost(bound)) for at, found, bound in answer.incumbents
            ),
        )


def _times(text: str, factor: float) -> str:
    """Return an option's value multiplied by `factor`."""
    try:
        return text if factor == 1 else repr(float(text) * factor)
    except ValueError:
        return text  # The backend says what is wrong with it.


def _with_fixed_column(model: Model, cost: float) -> Model:
    """Return the model with one more column, which is in no row, is fixed at 1, and has this cost."""
    from scipy.sparse import csr_array

    matrix, (height, width) = model.matrix, model.matrix.shape
    return replace(
        model,
        matrix=csr_array((matrix.data, matrix.indices, matrix.indptr), (height, width + 1)),
        column_lower=np.append(model.column_lower, 1.0),
        column_upper=np.append(model.column_upper, 1.0),
        cost=np.append(model.cost, cost),
        integer=np.append(model.integer, False),
        columns=model.columns.take(np.append(np.arange(width), 0)),
        column_names=None,
    )


def _cost_scale(cost: Floats) -> float:
    """Return the factor for all costs: 1, or where one is tiny, a power of two, which changes no digit.

    Solvers prune to an absolute 1e-6 or so, whatever the gap.
    """
    sizes = np.abs(cost[cost != 0])
    if not sizes.size or not _SMALLEST_LIFTED < sizes.min() < _TINY_COST:
        return 1.0
    lift = min(-math.log2(sizes.min()), math.log2(_LARGEST_COST / sizes.max()))
    return 2.0 ** max(0, math.ceil(lift))
