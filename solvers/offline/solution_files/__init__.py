"""Reads the solution files of seven solvers, told apart by content, and believes only what checks out."""

import re
from collections.abc import Callable
from pathlib import Path

from ....compiler.matrix.model import Model
from ....infra_specs.errors import InputError
from ....infra_specs.text.documents import read_text
from ....plans.check import PlanRejected
from ...backends.protocol import Answer
from . import cbc, cplex, glpk, gurobi, highs, scip, xpress
from .judge import judge
from .stated import Stated, Unreadable

_FORMATS = "Gurobi (.sol, .json), CPLEX (XML), Xpress (.slx, .asc), HiGHS, SCIP, CBC and GLPK (-w, -o)"
_XPRESS_SUMMARY = "is Xpress's summary or print-out; decode the .asc beside it, or write a .slx"
_MODEL = "is a model, not a solution; the order is `railmilp decode MODEL SOLUTION`"
# Enough to tell the kind of a file, past any comments at its head.
_HEAD_CHARACTERS = 4000

# How each kind of file begins, and its reader or why it has none. The first match decides.
_BEGINNINGS: tuple[tuple[str, Callable[[str], Stated] | str], ...] = (
    (r"\{", gurobi.read_json),
    (r"<", cplex.read_xml),
    (r"Model status\s*\n", highs.read_raw),
    (r"Columns\s+Index", highs.read_pretty),
    (r"\d+ \d+ : Number of columns", highs.read_old_raw),
    (r"solution status:|objective value:|no solution available", scip.read_sol),
    (r".* - objective value", cbc.read_sol),
    (r"c Problem:|s (mip|bas|ipt) ", glpk.read_raw),
    (r"Problem:", glpk.read_report),
    (r"(\*.*\n\s*)*NAME.*\n\s*(ROWS|OBJSENSE)|(\\.*\n\s*)*(?i:m(in|ax)imi[sz]e)\s", _MODEL),
    (r"NAME\b|ENDATA", xpress.read_slx),
    (r'\d+, *"', xpress.read_asc),
    (r'Problem Statistics|".*", *\d+, *\d+,', _XPRESS_SUMMARY),
    (r"#|\S+[ \t]+[-+]?[\d.]+([eE][-+]?\d+)?\s*(\n|$)", gurobi.read_plain),
)


def read_solution(path: Path, model: Model) -> Answer:
    """Return a solution file as a backend's answer: `optimal` or `infeasible` only where it proves that.

    Raise InputError for a file that cannot be read or is cut off, and PlanRejected for a point that does not
    solve this model.
    """
    text = read_text(path)
    try:
        stated = _reader(text)(text)
        return judge(stated, model, ends_in_mid_line=not text.rstrip(" \t").endswith("\n"))
    except Unreadable as error:
        place = f"{path}, line {error.line}" if error.line else path
        raise InputError(f"{place}: {error}") from error
    except PlanRejected as error:
        raise PlanRejected(f"{path}: {error}") from error


def _reader(text: str) -> Callable[[str], Stated]:
    """Return the reader for the kind of file that the text begins as."""
    beginning = text.lstrip()[:_HEAD_CHARACTERS]
    if not beginning:
        raise Unreadable("is empty; some solvers leave it so when they have no solution")
    for pattern, reader in _BEGINNINGS:
        if re.match(pattern, beginning):
            if isinstance(reader, str):
                raise Unreadable(reader)
            return reader
    raise Unreadable(f"is not a solution file of a known kind. Those of {_FORMATS} are read")
