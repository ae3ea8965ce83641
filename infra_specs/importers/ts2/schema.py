"""The parts of a simulation that an import reads. Its speeds are in metres a second."""

import json
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator
from pydantic.alias_generators import to_camel

from ...clock import parse_clock
from ...limits import MAX_COORDINATE, MAX_DURATION, MAX_LENGTH, MAX_RATE, MAX_SPEED, MAX_STOPS, MIN_RATE
from ...text.faults import shown
from ..network import tidy


def _seconds(value: Any) -> float | None:
    if value == "":
        return None
    try:
        return parse_clock(str(value))
    except ValueError:
        raise ValueError(f"must be a time of day as HH:MM:SS, not {shown(value)}") from None


def _bands(value: Any) -> Any:
    """Version 0.6 has a distribution as text, in Python's brackets. A number stands for itself."""
    if isinstance(value, str):
        try:
            value = json.loads(value.replace("(", "[").replace(")", "]").strip().removeprefix("None") or "0")
        except (ValueError, RecursionError):
            raise ValueError(f"must be seconds or [[from, to, percent], ...], not {shown(value)}") from None
    if not value:
        return []
    return value if isinstance(value, list) else [[value, value, 100]]


def _possible(bands: list[tuple[float, float, float]]) -> list[tuple[float, float, float]]:
    if any(share < 0 for _, _, share in bands):
        raise ValueError("has a percentage below 0")
    return [band for band in bands if band[2]]


Text = Annotated[str, AfterValidator(tidy)]
# The editor writes 0 and "" alike for a link or a speed that is not set.
Link = Annotated[str, BeforeValidator(lambda value: value or "")]
Time = Annotated[float | None, BeforeValidator(_seconds)]
Speed = Annotated[float, Field(ge=0, le=MAX_SPEED / 3.6), BeforeValidator(lambda value: value or 0)]
Rate = Annotated[float, BeforeValidator(lambda value: value or 0)]
Coordinate = Annotated[float, Field(ge=-MAX_COORDINATE / 2, le=MAX_COORDINATE / 2)]
Seconds = Annotated[float, Field(ge=-MAX_DURATION, le=MAX_DURATION)]
# Bands of (from, to, percent), each uniform.
Distribution = Annotated[
    list[tuple[Seconds, Seconds, Seconds]], BeforeValidator(_bands), AfterValidator(_possible)
]
# The simulator takes this distribution of delays for none, so that a train then has the file's default.
Delays = Annotated[Distribution, AfterValidator(lambda bands: [] if bands == [(0, 0, 100)] else bands)]


class _Part(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False, coerce_numbers_to_str=True, alias_generator=to_camel)

    @model_validator(mode="before")
    @classmethod
    def _without_nulls(cls, data: Any) -> Any:
        return (
            {key: value for key, value in data.items() if value is not None}
            if isinstance(data, dict)
            else data
        )


class Options(_Part):
    title: Text = ""
    version: Text = ""
    current_time: Time = None
    default_max_speed: Speed = 0
    default_delay_at_entry: Delays = []
    default_minimum_stop_time: Distribution = []


class Item(_Part):
    """At points, `previous` is the toe and `next` the normal leg. A signal faces trains from `previous`."""

    kind: str = Field(alias="__type__")
    name: Text = ""
    previous: Link = Field("", alias="previousTiId")
    next: Link = Field("", alias="nextTiId")
    branch: Link = Field("", alias="reverseTiId")
    crosses: Link = Field("", alias="conflictTiId")
    max_speed: Speed = 0
    real_length: float | None = Field(None, ge=0, le=MAX_LENGTH)
    place_code: Text = ""
    track_code: Text = ""
    signal_type: Text = ""
    x: Coordinate = 0
    y: Coordinate = 0
    xf: Coordinate = 0
    yf: Coordinate = 0
    xn: Coordinate = 0
    yn: Coordinate = 0
    xr: Coordinate = 0
    yr: Coordinate = 0


class Route(_Part):
    begin_signal: str
    end_signal: str
    directions: dict[str, Literal[0, 1]] = {}


class Aspect(_Part):
    """An action is [where, speed]: 0 at once, 1 before this signal, 2 before the next."""

    actions: list[Annotated[list[float], Field(min_length=2)]] = []


class SignalState(_Part):
    aspect_name: str
    conditions: dict[str, Any] = {}


class SignalType(_Part):
    states: list[SignalState] = []


class SignalLibrary(_Part):
    signal_aspects: dict[str, Aspect] = {}
    signal_types: dict[str, SignalType] = {}


class TrainType(_Part):
    """Its rates are in m/s², and 0 where they are not set."""

    length: float = Field(gt=0, le=MAX_LENGTH)
    max_speed: float = Field(gt=0, le=MAX_SPEED / 3.6)
    std_accel: Rate = 0
    std_braking: Rate = 0

    @property
    def has_rates(self) -> bool:
        return all(MIN_RATE <= rate <= MAX_RATE for rate in (self.std_accel, self.std_braking))


class ServiceLine(_Part):
    place_code: Text = ""
    track_code: Text = ""
    must_stop: bool = False
    scheduled_arrival_time: Time = None
    scheduled_departure_time: Time = None


class PostAction(_Part):
    action_code: Text
    action_param: Text = ""


class Service(_Part):
    """Version 0.6 may have `next_service_code` and `auto_reverse` in place of `post_actions`."""

    lines: list[ServiceLine] = Field([], max_length=MAX_STOPS - 1)
    planned_train_type: Text = ""
    post_actions: list[PostAction] = []
    next_service_code: Text = ""
    auto_reverse: bool | None = None

    @property
    def actions(self) -> dict[str, str]:
        older = {"SET_SERVICE": self.next_service_code} if self.next_service_code else {}
        older |= {"REVERSE": ""} if self.auto_reverse else {}
        return older | {action.action_code: action.action_param for action in self.post_actions}


class Position(_Part):
    track_item: str
    came_from: str = Field(alias="previousTI")
    metres: float = Field(0, alias="positionOnTI", ge=-MAX_LENGTH, le=MAX_LENGTH)


class Vehicles(_Part):
    """What the simulator calls a train: it appears once, and runs one service after another."""

    service_code: Text = ""
    train_type_code: Text = ""
    appear_time: Time = None
    initial_delay: Delays = []
    initial_speed: Speed = 0
    status: int = 0
    train_head: Position


class Simulation(_Part):
    options: Options = Options()
    track_items: dict[str, Item] = Field(min_length=1)
    routes: dict[str, Route] = {}
    signal_library: SignalLibrary = SignalLibrary()
    train_types: dict[Text, TrainType] = {}
    services: dict[str, Service] = {}
    trains: list[Vehicles] = []
