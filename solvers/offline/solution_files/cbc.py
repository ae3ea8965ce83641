"""CBC's solution file. It holds a point whatever the status, and on request also the rows.

Its "Optimal" is not believed: with its default cuts, CBC 2.10.8 can cut off the optimum.
"""

from .stated import Stated, lines_of


def read_sol(text: str) -> Stated:
    """Return what the file states. It lists only the values that are not 0."""
    first, *rest = lines_of(text)
    status, _, objective = first.text.rpartition(" - objective value")
    names: list[str] = []
    values: list[float] = []
    previous = -1
    for line in rest:
        # Stars mark a value that is out of its bounds.
        index, name, value, _ = line._replace(text=line.text.removeprefix("**")).fields(4)
        if line.whole(index) <= previous:
            # Those were the rows: the columns count from 0 again.
            names, values = [], []
        previous = line.whole(index)
        names.append(name)
        values.append(line.number(value))
    return Stated(
        values,
        names,
        first.number(objective.strip()),
        claim="infeasible" if status in ("Infeasible", "Integer infeasible") else None,
        digits=8,
        sparse=True,
        sealed=False,
    )
