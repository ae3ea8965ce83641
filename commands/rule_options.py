"""One option for each field of `Rules`, declared once for all commands."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import fields
from functools import wraps
from types import MappingProxyType
from typing import Annotated, Any, TypeAlias

import typer

from ..infra_specs.scenario import Rules

RuleValues: TypeAlias = Mapping[str, Any]
NO_RULES: RuleValues = MappingProxyType({})
_Command: TypeAlias = Callable[..., None]

_HELP = {
    "entry": "Whether a train may be held at its boundary.",
    "hold_tail": "Keep circuits under a standing train's tail.",
    "overlaps": "Safety overlaps.",
    "aspects": "Of each signal that states none. With 3, a train locks a block ahead.",
    "release": "Free a block circuit by circuit, or as a whole.",
}


def flag_of(rule: str) -> str:
    return "--" + rule.replace("_", "-")


def rule_options(defaults: Rules | None = None) -> Callable[[_Command], _Command]:
    """Puts the options in the place of a command's parameter `rules`, which gets their values by name.

    Without `defaults`, an option that is not given is None. A rule for which the command has a parameter of
    its own is left to it.
    """

    def decorate(command: _Command) -> _Command:
        signature = inspect.signature(command)
        options = [
            _option(rule.name, rule.type, defaults)
            for rule in fields(Rules)
            if rule.name not in signature.parameters
        ]

        @wraps(command)
        def run(**arguments: Any) -> None:
            rules = {option.name: arguments.pop(option.name) for option in options}
            command(**arguments, rules=rules)

        parameters = list(signature.parameters.values())
        at = list(signature.parameters).index("rules")
        parameters[at : at + 1] = options
        # Typer reads both of these.
        vars(run)["__signature__"] = signature.replace(parameters=parameters)
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return run

    return decorate


def _option(rule: str, kind: Any, defaults: Rules | None) -> inspect.Parameter:
    return inspect.Parameter(
        rule,
        inspect.Parameter.POSITIONAL_OR_KEYWORD,
        default=None if defaults is None else getattr(defaults, rule),
        annotation=Annotated[kind | None, typer.Option(help=_HELP[rule])],
    )
