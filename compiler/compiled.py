"""A compiled model as users get it: the matrix, with the methods that change it.

Those import `changes/` on use. It loads SciPy, which most runs of `railmilp solve` never need.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from .formulated import Formulated, Original, digest_of
from .graph.operations import Graph

if TYPE_CHECKING:
    from .changes.apply import Limit
    from .changes.quantity import Kind, Quantity


@dataclass(frozen=True, eq=False)
class Compiled(Formulated):
    """A matrix with what it was made from, ready to be solved or written.

    `model` is the matrix of `problem` in the `formulation` "compact" or "paper". `steps` says which columns
    hold each train's route and times. `row_order` names the order of the rows, or is "custom" for a function,
    and `seed` is what that order was given. `original` is for telling whether the model has `changed`.
    `what_if` is what the command line added to `problem`, which the model's plans record.

    A changed model is what gets solved, written and decoded. `with_rows` and `with_costs` make one, and the
    other methods give the Quantity that they take. A `stop` is a station's name or an index into the train's
    stops, and may be left out if there is only one.
    """

    def with_rows(
        self,
        matrix: "Quantity | Sequence[Quantity] | Any",
        lower: "Limit | None" = None,
        upper: "Limit | None" = None,
        *,
        name: str | None = None,
    ) -> "Compiled":
        """With the rows `lower` ≤ `matrix` ≤ `upper`.

        `matrix` is a Quantity, a list of them, or coefficients of the model's columns, dense or sparse.
        In a written file, the rows are `own_NAME(0)`, `own_NAME(1)` and so on.
        """
        from .changes.apply import with_rows

        return with_rows(self, matrix, lower, upper, name)

    def with_costs(self, costs: "Quantity | Any", *, add: bool = False) -> "Compiled":
        """With `costs`, a Quantity or a number for each column, as the objective, or added to it."""
        from .changes.apply import with_costs

        return with_costs(self, costs, add)

    def column(
        self, name: str, lower: float | None = 0.0, upper: float | None = None, *, integer: bool = False
    ) -> "Quantity":
        """A column of your own, `own_NAME()` in a written file. The first row or cost to use it adds it."""
        from .changes.quantity import own_column

        return own_column(name, lower, upper, integer)

    def delay(self, train: str) -> "Quantity":
        """Its `exit_delay`: by how many seconds it exits late, unweighted."""
        return self._quantity("delay", train)

    def entry(self, train: str) -> "Quantity":
        return self._quantity("entry", train)

    def exit(self, train: str) -> "Quantity":
        return self._quantity("exit", train)

    def arrival(self, train: str, stop: int | str | None = None) -> "Quantity":
        return self._quantity("arrival", train, stop)

    def departure(self, train: str, stop: int | str | None = None) -> "Quantity":
        return self._quantity("departure", train, stop)

    def enters(self, train: str, place: str) -> "Quantity":
        """When its head enters this platform or circuit. A model that uses it sends the train that way."""
        return self._quantity("enters", train, place=place)

    def passes(self, train: str, signal: str) -> "Quantity":
        """When its head passes this signal. A model that uses it sends the train that way."""
        return self._quantity("passes", train, place=signal)

    def uses(self, train: str, place: str, stop: int | str | None = None) -> "Quantity":
        """1 if its route takes this platform or circuit, else 0. With `stop`: if it stops there then."""
        return self._quantity("uses", train, stop, place)

    def _quantity(
        self, kind: "Kind", train: str, stop: int | str | None = None, place: str | None = None
    ) -> "Quantity":
        from .changes.quantity import quantity

        return quantity(self.problem, kind, train, stop, place)


def as_original(compiled: Compiled, graph: Graph | None = None) -> Compiled:
    """Vouch that the model is its problem's whole matrix."""
    original = Original(compiled.problem, compiled.model, digest_of(compiled.model), graph=graph)
    return replace(compiled, original=original)
