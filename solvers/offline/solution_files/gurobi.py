"""Gurobi's .sol, which is plain `name value` lines and has no status, and its .json."""

import json
from typing import Any

from .stated import Stated, Unreadable, lines_of, number, number_after

_CLAIMS: dict[float, Any] = {3: "infeasible", 4: "infeasible or unbounded"}
_OPTIMAL = 2


def read_plain(text: str) -> Stated:
    """Return what a file of `name value` lines states."""
    lines = lines_of(text)
    pairs = [(line, line.fields(2)) for line in lines if not line.text.startswith("#")]
    return Stated(
        values=[line.number(value) for line, (_, value) in pairs],
        names=[name for _, (name, _) in pairs],
        objective=number_after(lines, "# Objective value ="),
        sealed=False,
    )


def read_json(text: str) -> Stated:
    """Return what a .json solution states."""
    try:
        content = json.loads(text)
    except json.JSONDecodeError as error:
        raise Unreadable(f"is damaged or cut-off JSON: {error.msg}", error.lineno) from error
    except (RecursionError, ValueError) as error:
        raise Unreadable("is JSON that no solver writes") from error
    if "SolutionInfo" not in content:
        raise Unreadable("is JSON, but not Gurobi's: it has no SolutionInfo. A plan is for `railmilp check`")
    try:
        return _stated(content["SolutionInfo"], content.get("Vars"))
    except (KeyError, TypeError, AttributeError, OverflowError) as error:
        raise Unreadable(f"is not laid out as Gurobi's JSON is ({error!r})") from error


def _stated(info: Any, columns: Any) -> Stated:
    # Older versions put numbers in quotes.
    status = number(info["Status"])
    bound = number(info["ObjBound"]) if "ObjBound" in info else None
    nodes = int(number(info["NodeCount"])) if "NodeCount" in info else None
    objective = number(info.get("ObjVal", "inf"))
    if abs(objective) >= 1e100 or number(info.get("SolCount", 1)) == 0:
        return Stated(bound=bound, nodes=nodes, claim=_CLAIMS.get(status))
    return Stated(
        values=[number(column["X"]) for column in columns or ()],
        names=[str(column["VarName"]) for column in columns or ()],
        objective=objective,
        bound=bound,
        nodes=nodes,
        # Only a linear program has no bound, and it has no gap either.
        claim="linear optimum" if status == _OPTIMAL and bound is None and "MIPGap" not in info else None,
        sparse=True,
    )
