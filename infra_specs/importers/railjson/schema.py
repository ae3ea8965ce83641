"""The parts of RailJSON 3 that an import reads."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from ...limits import MAX_LENGTH, MAX_SPEED

Metres = Annotated[float, Field(ge=-MAX_LENGTH, le=MAX_LENGTH)]


class _Part(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False, coerce_numbers_to_str=True)


class Named(_Part):
    id: str = Field(min_length=1)
    extensions: Any = None


class TrackPoint(_Part):
    track: str
    position: Metres


class Located(Named, TrackPoint):
    pass


class TrackSection(Named):
    length: float = Field(ge=0.001, le=MAX_LENGTH)
    geo: Any = None
    slopes: Any = None
    curves: Any = None
    loading_gauge_limits: Any = None


class Endpoint(_Part):
    track: str
    endpoint: Literal["BEGIN", "END"]


class RailJsonSwitch(Named):
    switch_type: str
    ports: dict[str, Endpoint]
    group_change_delay: float | None = None


class PortPair(_Part):
    src: str
    dst: str


class SwitchType(Named):
    ports: list[str]
    groups: dict[str, list[PortPair]]


class TrackLink(Named):
    src: Endpoint
    dst: Endpoint


class LogicalSignal(_Part):
    signaling_system: str | None = None
    settings: dict[str, Any] = {}


class RailJsonSignal(Located):
    direction: Literal["START_TO_STOP", "STOP_TO_START"]
    logical_signals: list[LogicalSignal] | None = None


class TrackRange(_Part):
    track: str
    begin: Metres
    end: Metres
    applicable_directions: Literal["START_TO_STOP", "STOP_TO_START", "BOTH"] = "BOTH"


class SpeedSection(Named):
    """Its speeds are in metres a second."""

    speed_limit: float | None = Field(None, gt=0, le=MAX_SPEED / 3.6)
    speed_limit_by_tag: dict[str, Any] | None = None
    track_ranges: list[TrackRange]
    on_routes: list[str] | None = None


class OperationalPointPart(TrackPoint):
    local_track_name: str | None = None


class OperationalPoint(Named):
    parts: list[OperationalPointPart]
    name: str | None = None
    is_passenger_station: bool | None = None


class Waypoint(_Part):
    type: str
    id: str


class Route(Named):
    entry_point: Waypoint
    entry_point_direction: Literal["START_TO_STOP", "STOP_TO_START"]
    exit_point: Waypoint
    switches_directions: dict[str, str] = {}


class Infrastructure(_Part):
    track_sections: list[TrackSection] = Field(min_length=1)
    switches: list[RailJsonSwitch] = []
    extended_switch_types: list[SwitchType] = []
    detectors: list[Located] = []
    signals: list[RailJsonSignal] = []
    buffer_stops: list[Located] = []
    speed_sections: list[SpeedSection] = []
    operational_points: list[OperationalPoint] = []
    # Each is checked by itself, for a file with a damaged route table can still be imported.
    routes: list[Any] | None = None
    # Early versions list every switch type, and keep plain links apart from switches.
    switch_types: list[SwitchType] = []
    track_section_links: list[TrackLink] = []
