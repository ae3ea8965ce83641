"""SCIP's .sol. Its shell writes a status line, and its library does not."""

from typing import Any

from .stated import Stated, cut_off, lines_of

# A search that stops within its gap says "gap limit reached".
_CLAIMS: dict[str, Any] = {
    "optimal solution found": "optimal",
    "infeasible": "infeasible",
    "infeasible or unbounded": "infeasible or unbounded",
}


def read_sol(text: str) -> Stated:
    """Return what the file states. It lists only the values that are not 0."""
    claim, objective, names, values = None, None, [], []
    for line in lines_of(text):
        label, _, rest = line.text.partition(":")
        if label == "solution status":
            claim = _CLAIMS.get(rest.strip())
        elif label == "objective value":
            objective = line.number(rest.strip())
        elif line.text == "no solution available":
            return Stated(claim=claim)
        else:
            name, value, *cost = line.fields(2, 3)
            if cost and not (cost[0].startswith("(obj:") and cost[0].endswith(")")):
                raise line.unexpected()
            names.append(name)
            values.append(line.number(value))
    if objective is None:
        raise cut_off("the objective value")
    return Stated(values, names, objective, claim=claim, sparse=True, sealed=False)
