"""A command that has only those of its values validated which need it.

Typer validates each through pydantic, even a default. To import that takes a sixth of a small solve.
"""

from collections.abc import Callable
from functools import partial
from types import UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

from typer.core import TyperCommand

# For `context_settings`. Without a default of its own type, even an absent --help would be validated.
HELP_IS_OFF = {"default_map": {"help": False}}


class PlainValuesCommand(TyperCommand):
    """Passes on as they are free text, a listed choice, and a default, which must have its own type."""

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        types = get_type_hints(self.callback)
        for each in self.params:
            if each.callback is None:
                kind = types[str(each.name)]
                vars(each)["process_value"] = partial(_processed, each, kind, each.process_value)


def _processed(parameter: Any, kind: Any, usual: Callable[..., Any], context: Any, value: Any) -> Any:
    """Return the value for the command. `usual` is Typer's own way to validate and convert it."""
    if value is parameter.default and not parameter.required:
        is_list = parameter.multiple or parameter.nargs == -1
        return () if is_list and value is None else value
    return value if isinstance(value, str) and _takes(kind, value) else usual(context, value)


def _takes(kind: Any, text: str) -> bool:
    """Whether the text is a value of that type as it stands."""
    if get_origin(kind) in (Union, UnionType):
        return any(_takes(each, text) for each in get_args(kind))
    return kind is str or (get_origin(kind) is Literal and text in get_args(kind))
