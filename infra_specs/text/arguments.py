"""Checks the arguments of public functions, so that a wrong one is named where it is given."""

import os
from collections.abc import Mapping
from numbers import Integral, Real
from types import NoneType

from ..errors import InputError

_WORDS: dict[type, str] = {
    str: "text",
    Real: "a number",
    Integral: "a whole number",
    Mapping: "a mapping",
    os.PathLike: "a path",
    NoneType: "None",
}
_OURS = {
    "Scenario": "a problem from `load`",
    "DisplibProblem": "a problem from `load`",
    "Compiled": "a model from `compile`",
    "Plan": "a plan",
    "DisplibSolution": "a plan",
}


def require(value: object, name: str, *kinds: type) -> None:
    """True and False do not count as numbers."""
    if isinstance(value, kinds) and not isinstance(value, bool):
        return
    words = list(dict.fromkeys(_WORDS.get(kind) or _OURS[kind.__name__] for kind in kinds))
    hint = ""
    if isinstance(value, str | os.PathLike | Mapping) and _OURS["Scenario"] in words:
        hint = "; load it first"
    elif isinstance(value, str | os.PathLike) and "a plan" in words:
        hint = "; read it with `read_plan` first"
    elif type(value).__name__ == "Result" and "a plan" in words:
        hint = "; give its `plan`"
    raise InputError(f"`{name}` is {_described(value)}; it must be {' or '.join(words)}{hint}")


def truth(value: object, name: str) -> bool:
    """Not Python's own test, by which "false" is true."""
    if not (isinstance(value, Integral) or type(value).__name__ == "bool") or value not in (0, 1):
        raise InputError(f"`{name}` is {_described(value)}; it must be True or False")
    return bool(value)


def _described(value: object) -> str:
    if value is None or isinstance(value, str | Real | os.PathLike):
        return repr(value)[:80]
    return f"of the type {type(value).__name__}"
