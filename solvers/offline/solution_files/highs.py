"""HiGHS's styles: raw, sparse, pretty and old raw. Its two GLPK styles are read in glpk.py.

Its "Optimal" means within its gap, 1e-4 by default, so only the bound of recent versions proves an optimum.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

from .stated import Line, Stated, after, cut_off, lines_of, number_after, until

_CLAIMS: dict[str | None, Any] = {
    "Infeasible": "infeasible",
    "Primal infeasible or unbounded": "infeasible or unbounded",
}


def read_raw(text: str) -> Stated:
    """Return what a file in the raw or the sparse style states."""
    lines = iter(lines_of(text))
    _, status, _, state = _take(lines, 4, "the primal solution")
    if state.text == "None":
        return Stated(claim=_CLAIMS.get(status.text))
    if state.text not in ("Feasible", "Infeasible"):
        raise state.unexpected()
    head = []
    for heading in lines:
        if heading.text.startswith("# Columns"):
            break
        head.append(heading)
    else:
        raise cut_off("the line '# Columns'")
    count = heading.whole(heading.fields(3, 4)[2])
    sparse = count <= 0
    columns = _take(lines, abs(count), "the end of the columns")
    activities, has_duals = None, False
    rows = next(lines, None)
    if rows is not None and rows.text.startswith("# Rows"):
        listed = _take(lines, abs(rows.whole(rows.fields(3)[2])), "the end of the rows")
        activities = [line.number(line.fields(2)[1]) for line in listed]
        has_duals = [line.text for line in islice(lines, 2)] == ["# Dual solution values", "Feasible"]
    return Stated(
        values=[line.number(line.fields(3 if sparse else 2)[1]) for line in columns],
        names=[line.words[0] for line in columns],
        objective=number_after(head, "Objective "),
        bound=number_after(head, "Objective_bound "),
        # Only a linear program has duals, and it has no gap.
        claim="linear optimum" if has_duals and status.text == "Optimal" else _CLAIMS.get(status.text),
        sparse=sparse,
        sealed=has_duals,
        activities=activities,
    )


def read_pretty(text: str) -> Stated:
    """Return what a file in the pretty style, a table with six digits, states."""
    lines = iter(lines_of(text)[2:])
    columns = list(until(lines, "Rows"))
    rest = list(lines)
    rows = list(until(rest, "Model status:"))[1:]
    objective = number_after(rest, "Objective value:")
    if objective is None:
        raise cut_off("the objective value")
    stated = Stated(
        names=[line.words[-1] for line in columns],
        bound=number_after(rest, "Objective bound:"),
        claim=_CLAIMS.get(after(rest, "Model status:")),
        digits=6,
        sealed=False,
        column_count=len(columns),
    )
    if not any(_numbers(line)[2:] for line in columns):
        return stated
    return replace(stated, values=_primals(columns), objective=objective, activities=_primals(rows))


def read_old_raw(text: str) -> Stated:
    """Return what a file in the old raw style, which has no names, states."""
    lines = iter(lines_of(text))
    sizes, primal, *_ = _take(lines, 5, "the primal solution")
    if not primal.text.startswith("T"):
        return Stated()
    columns = list(until(lines, "Rows"))
    rows = _take(lines, abs(sizes.whole(sizes.words[1])), "the end of the rows")
    values, activities = ([line.number(line.words[0]) for line in part] for part in (columns, rows))
    return Stated(values, activities=activities)


def _take(lines: Iterator[Line], count: int, what: str) -> list[Line]:
    """Return the next `count` lines, or raise that the file is cut off before `what`."""
    taken = list(islice(lines, min(count, 2**31)))
    if len(taken) < count:
        raise cut_off(what)
    return taken


def _numbers(line: Line) -> list[str]:
    """Return a table row's lower and upper bound, and its primal and dual value if it has them."""
    return [word for word in line.words[1:-1] if not word[0].isupper()]


def _primals(lines: list[Line]) -> list[float]:
    """Return the primal value of each table row."""
    for line in lines:
        if len(_numbers(line)) < 3:
            raise line.unexpected()
    return [line.number(_numbers(line)[2]) for line in lines]
