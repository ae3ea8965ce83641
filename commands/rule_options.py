"""One option for each field of `Rules`, declared once for all commands."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import fields
from types import MappingProxyType
from typing import Annotated, Any, TypeAlias

import typer

from ..infra_specs.scenario import Rules
from .option_groups import Command, with_options

RuleValues: TypeAlias = Mapping[str, Any]
NO_RULES: RuleValues = MappingProxyType({})

_HELP = {
    "entry": "Whether a train may be held at its boundary.",
    "hold_tail": "Keep circuits under a standing train's tail.",
    "overlaps": "Safety overlaps.",
    "aspects": "Of each signal that states none. With 3, a train locks a block ahead.",
    "release": "Free a block circuit by circuit, or as a whole.",
    "running": "Let trains with rates accelerate and brake, or ignore the rates.",
    "clearing": "At constant speed, a tail clears at its circuit's speed, or at that of the route ahead.",
}


def flag_of(rule: str) -> str:
    return "--" + rule.replace("_", "-")


def rule_options(defaults: Rules | None = None) -> Callable[[Command], Command]:
    """Puts the options in the place of a command's parameter `rules`, which gets their values by name.

    Without `defaults`, an option that is not given is None. A rule for which the command has a parameter of
    its own is left to it.
    """

    def decorate(command: Command) -> Command:
        own = inspect.signature(command).parameters
        options = [_option(rule.name, rule.type, defaults) for rule in fields(Rules) if rule.name not in own]
        return with_options(command, "rules", options, dict)

    return decorate


def _option(rule: str, kind: Any, defaults: Rules | None) -> inspect.Parameter:
    return inspect.Parameter(
        rule,
        inspect.Parameter.POSITIONAL_OR_KEYWORD,
        default=None if defaults is None else getattr(defaults, rule),
        annotation=Annotated[kind | None, typer.Option(help=_HELP[rule])],
    )
