"""The options of Table I and of the models to compare, which `generate` and `study` share."""

import re
from collections.abc import Mapping
from dataclasses import fields
from typing import Annotated, Any, TypeVar

import typer

from ..infra_specs.errors import InputError
from ..infra_specs.scenario import OverlapRule
from ..study.traffic.feasible import BY_STRICTNESS, Kept, Patience
from ..study.traffic.generate import Span, Traffic
from .common import warn

Choice = TypeVar("Choice", bound=str)
_TABLE_I = Traffic()
_USUAL_RATES = (0.3, 1.0)
_NUMBER = r"[-+]?(?:\d+(?:\.\d+)?|\.\d+)(?:[eE][-+]?\d+)?"
_TIMES = ("entry_time", "inside_time", "dwell", "delay")


def _traffic_option(name: str, help_text: str) -> Any:
    default = getattr(_TABLE_I, name)
    is_span = isinstance(default, tuple)
    return typer.Option(
        help=help_text,
        metavar="LOW-HIGH" if is_span or default is None else None,
        show_default="{:g}-{:g}".format(*default) if is_span else str(default).lower(),
        rich_help_panel="Traffic (the paper's Table I)",
    )


Trains = Annotated[int | None, _traffic_option("trains", "Trains in a scenario.")]
Speed = Annotated[str | None, _traffic_option("speed", "Top speed, km/h.")]
Length = Annotated[str | None, _traffic_option("length", "Length, m.")]
Weight = Annotated[str | None, _traffic_option("weight", "Weight of a train's delay; 1 is the paper's 100%.")]
EntryTime = Annotated[
    str | None,
    _traffic_option(
        "entry_time",
        "Entry at a boundary, s. The paper prints 0-15, under which nearly every draw is infeasible; minutes "
        "seem meant. For any time, a lone number is the high end: give 15 for the printed range.",
    ),
]
StopProbability = Annotated[float | None, _traffic_option("stop_probability", "Chance of a platform stop.")]
Dwell = Annotated[str | None, _traffic_option("dwell", "Dwell at the stop, s.")]
InsideProbability = Annotated[
    float | None, _traffic_option("inside_probability", "Chance that a train is already inside.")
]
InsideTime = Annotated[str | None, _traffic_option("inside_time", "When a train inside moves off, s.")]
Delay = Annotated[str | None, _traffic_option("delay", "Primary delay, s.")]
Acceleration = Annotated[
    str | None, _traffic_option("acceleration", "Acceleration, m/s². Without it, speeds are constant.")
]
Braking = Annotated[str | None, _traffic_option("braking", "Braking, m/s². It goes with --acceleration.")]

Models = Annotated[
    str,
    typer.Option(
        metavar="LIST", help="The models to compare, by overlap rule: off (the original), exclusive, shared."
    ),
]
MaxDraws = Annotated[int, typer.Option(min=1, help="Give up after so many draws for one scenario.")]
DrawTimeLimit = Annotated[float, typer.Option(help="Seconds for deciding whether one draw is feasible.")]


def traffic_from(arguments: Mapping[str, Any]) -> Traffic:
    """From a command's arguments, which are named as the fields are. None leaves one as Table I has it."""
    given = {field.name: arguments[field.name] for field in fields(Traffic)}
    values: dict[str, Any] = {
        name: _span(name, value) if isinstance(value, str) else value
        for name, value in given.items()
        if value is not None
    }
    return Traffic(**values)


def _span(name: str, text: str) -> Span:
    match = re.fullmatch(rf"\s*({_NUMBER})\s*(?:(?:-|\u2013|\.\.)\s*({_NUMBER})\s*)?", text)
    if match is None:
        low, high = getattr(_TABLE_I, name) or _USUAL_RATES
        option = name.replace("_", "-")
        raise InputError(f"--{option}: {text!r} is no range; write it like {low:g}-{high or 60:g}")
    first = float(match[1])
    if match[2] is not None:
        return first, float(match[2])
    return (0.0 if name in _TIMES else first), first


def listed(option: str, text: str) -> tuple[str, ...]:
    """The words of a list with commas, each once."""
    words = tuple(dict.fromkeys(text.lower().replace(",", " ").split()))
    if not words:
        raise InputError(f"{option}: the list is empty")
    return words


def chosen(option: str, text: str, choices: tuple[Choice, ...]) -> tuple[Choice, ...]:
    by_name: dict[str, Choice] = {choice: choice for choice in choices}
    words = listed(option, text)
    for word in words:
        if word not in by_name:
            raise InputError(f"{option}: {word!r} is not one of {', '.join(choices)}")
    return tuple(by_name[word] for word in words)


def overlap_rules(text: str) -> tuple[OverlapRule, ...]:
    """The most lenient first, for it is the one that the others are compared with."""
    return tuple(sorted(chosen("--overlaps", text, BY_STRICTNESS), key=BY_STRICTNESS.index))


def seconds(option: str, value: str | float) -> float:
    try:
        if 0 < float(value) <= 1e6:
            return float(value)
    except ValueError:
        pass
    raise InputError(f"{option}: {value} is not a number of seconds above 0 and up to 1,000,000")


def patience_from(max_draws: int, draw_time_limit: float) -> Patience:
    return Patience(max_draws, seconds("--draw-time-limit", draw_time_limit))


def warn_if_undecided(kept: Kept) -> None:
    if kept.undecided:
        warn(
            f"{kept.scenario.name}: {kept.undecided} of its draws could not be decided in time and were "
            "redrawn, so a faster machine may keep another scenario; a longer --draw-time-limit avoids that"
        )
