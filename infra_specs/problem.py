"""The two kinds of problem that can be compiled and solved."""

from dataclasses import fields, replace
from typing import Any, TypeAlias, get_args

from .displib import DisplibProblem
from .errors import InputError
from .scenario import Rules, Scenario
from .text.lists import in_words

Problem: TypeAlias = Scenario | DisplibProblem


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
    return replace(problem, rules=rules)


def origin_of(problem: Problem) -> str:
    """What a message calls the problem."""
    return str(problem.sources[0]) if problem.sources else problem.name
