"""The two kinds of problem that can be compiled and solved."""

from dataclasses import fields, replace
from typing import Any, TypeAlias, TypeVar, get_args

from .displib import DisplibProblem
from .errors import InputError
from .limits import MAX_DURATION
from .routing.entry import under_rules
from .scenario import Rules, Scenario
from .text.lists import in_words
from .text.objects import plain
from .text.values import to_duration

Problem: TypeAlias = Scenario | DisplibProblem
_Problem = TypeVar("_Problem", bound=Problem)


def with_rules(problem: Problem, **changes: Any) -> Problem:
    """The problem under other rules, named as the fields of `Rules` are. None keeps a rule as it is."""
    changes = {name: value for name, value in changes.items() if value is not None}
    if not changes:
        return problem
    if isinstance(problem, DisplibProblem):
        named = " or ".join(name.replace("_", "-") for name in changes)
        raise InputError(f"{origin_of(problem)}: a DISPLIB problem has no {named} rule")
    rules = replace(problem.rules, **changes)
    for rule in fields(Rules):
        value, choices = getattr(rules, rule.name), get_args(rule.type)
        if choices and value not in choices:
            allowed = in_words(list(map(repr, choices)), "or")
            raise InputError(f"{rule.name} is {value!r}; it must be {allowed}")
    return under_rules(problem, rules)


def duration_of(value: object, name: str, least: float = 0.0) -> float:
    """Return the seconds of an option that is a number, or text such as '15min'. Errors call it `name`."""
    try:
        seconds = float(to_duration(plain(value, name)))
    except ValueError as error:
        raise InputError(f"{name} {error}") from None
    if not least <= seconds <= MAX_DURATION:
        raise InputError(f"{name} is {seconds:.12g} s; it must be from {least:g} to {MAX_DURATION:,.0f} s")
    return seconds


def with_max_delay(problem: _Problem, max_delay: object) -> _Problem:
    """The problem with a cap on delay: seconds, or text such as '15min'. None keeps it as it is."""
    if max_delay is None:
        return problem
    seconds = duration_of(max_delay, "the max delay")
    return problem if seconds == problem.max_delay else replace(problem, max_delay=seconds)


def origin_of(problem: Problem) -> str:
    """What a message calls the problem."""
    return str(problem.sources[0]) if problem.sources else problem.name
