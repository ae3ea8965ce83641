"""A command that has only those of its values validated which need it.

Typer validates each through pydantic, even a default. To import that takes a sixth of a small solve.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, get_type_hints

from typer.core import TyperCommand

# For `context_settings`. Without a default of its own type, even an absent --help would be validated.
HELP_IS_OFF = {"default_map": {"help": False}}


class PlainValuesCommand(TyperCommand):
    """Passes on as they are any plain text and the defaults, which must have their parameters' types."""

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        types = get_type_hints(self.callback)
        for each in self.params:
            if each.callback is None:
                takes_text = types[str(each.name)] in (str, str | None)
                vars(each)["process_value"] = partial(_processed, each, takes_text, each.process_value)


def _processed(parameter: Any, takes_text: bool, usual: Callable[..., Any], context: Any, value: Any) -> Any:
    """Return the value for the command. `usual` is Typer's own way to validate and convert it."""
    if value is parameter.default and not parameter.required:
        is_list = parameter.multiple or parameter.nargs == -1
        return () if is_list and value is None else value
    return value if takes_text and isinstance(value, str) else usual(context, value)
