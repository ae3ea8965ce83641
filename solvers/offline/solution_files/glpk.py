"""GLPK's two files: that of `-w`, which has no names, and the report of `-o`, which has six digits.

HiGHS imitates both, and says optimal within its gap. It lists the objective as a row, which gives it away.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from .stated import Line, Stated, Unreadable, after, cut_off, lines_of, number, until

# A search that stops within its gap is not called optimal.
_RAW_CLAIMS: dict[str, Any] = {"o": "optimal", "f f": "linear optimum"}
_REPORT_CLAIMS: dict[str | None, Any] = {
    "INTEGER OPTIMAL": "optimal",
    "OPTIMAL": "linear optimum",
    "INTEGER EMPTY": "infeasible",
    "INFEASIBLE (FINAL)": "infeasible",
}
_WITH_POINT = ("INTEGER OPTIMAL", "INTEGER NON-OPTIMAL", "OPTIMAL", "FEASIBLE")
_MARKS = ("*", "B", "NL", "NU", "NF", "NS")


def read_raw(text: str) -> Stated:
    """Return what a file from `-w` states."""
    lines = [line for line in lines_of(text) if line.words[0] != "c"]
    if not lines:
        raise cut_off("the solution line")
    head = lines[0]
    _, kind, rows, columns, *status, objective = head.fields(6, 7)
    claim = _RAW_CLAIMS.get(" ".join(status), "infeasible" if status[0] == "n" else None)
    stated = Stated(claim=claim, column_count=head.whole(columns))
    if status[0] not in ("o", "f"):
        return stated
    listed: dict[str, list[float]] = {"i": [], "j": []}
    for line in until(lines[1:], "e o f"):
        letter, index, *rest = line.fields({"mip": 3, "ipt": 4}.get(kind, 5))
        if letter not in listed or line.whole(index) != len(listed[letter]) + 1:
            raise line.unexpected()
        listed[letter].append(line.number(rest[1 if kind == "bas" else 0]))
    if (len(listed["i"]), len(listed["j"])) != (head.whole(rows), head.whole(columns)):
        raise Unreadable(f"does not list the {rows} rows and {columns} columns that it announces")
    return replace(stated, values=listed["j"], objective=head.number(objective), activities=listed["i"])


def read_report(text: str) -> Stated:
    """Return what a report from `-o` states."""
    lines = lines_of(text)
    status = after(lines, "Status:")
    objective = re.search(r"(\S+) \(MINimum\)$", after(lines, "Objective:") or "")
    if objective is None:
        raise Unreadable("lacks the line 'Objective: ... (MINimum)'; is it cut off?")
    # HiGHS leaves the tables out when it has no solution.
    if status not in _WITH_POINT:
        count = (after(lines, "Columns:") or "").partition(" ")[0]
        return Stated(
            claim=_REPORT_CLAIMS.get(status), column_count=int(count) if count.isdecimal() else None
        )
    rest = iter(list(until(lines, "End of output")))
    list(until(rest, "------"))
    rows = list(_entries(until(rest, "No. Column name")))
    columns = list(_entries(until(rest, "Integer feasibility", "Karush-Kuhn-Tucker")))
    return Stated(
        values=[value for _, value in columns],
        names=[name for name, _ in columns],
        objective=number(objective[1]),
        claim=_REPORT_CLAIMS.get(status),
        digits=6,
        activities=[value for _, value in rows],
    )


def _entries(lines: Iterator[Line]) -> Iterator[tuple[str, float]]:
    """Yield the name and the activity of each row of a report's table."""
    for line in lines:
        if line.text.startswith("------"):
            continue
        words = line.words
        if len(words) == 2:
            # A long name has a line to itself.
            overflow = next(lines, None)
            if overflow is None:
                raise cut_off(f"the value of {words[1]}")
            words += overflow.words
        figures = [word for word in words[2:] if word not in _MARKS]
        if not figures:
            raise line.unexpected()
        yield words[1], line.number(figures[0])
