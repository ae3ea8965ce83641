"""Options that several commands take, declared once and handed to each as one value."""

import inspect
from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any, TypeAlias

Command: TypeAlias = Callable[..., None]


def option_group(name: str, group: type) -> Callable[[Command], Command]:
    """Each field of the dataclass `group` becomes an option, in the place of a command's parameter `name`."""
    options = list(inspect.signature(group).parameters.values())
    return lambda command: with_options(command, name, options, group)


def with_options(
    command: Command, name: str, options: Sequence[inspect.Parameter], gather: Callable[..., object]
) -> Command:
    """`options` take the place of the parameter `name`, which gets what `gather` makes of their values."""

    @wraps(command)
    def run(**arguments: Any) -> None:
        values = {option.name: arguments.pop(option.name) for option in options}
        command(**arguments, **{name: gather(**values)})

    signature = inspect.signature(command)
    parameters = list(signature.parameters.values())
    at = list(signature.parameters).index(name)
    parameters[at : at + 1] = options
    parameters = [parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY) for parameter in parameters]
    # Typer reads both of these.
    vars(run)["__signature__"] = signature.replace(parameters=parameters)
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run
