"""The types of switch that RailJSON knows without a definition."""

_CROSSING = [("A1", "B1"), ("A2", "B2")]
_SLIPS = [("A1", "B2"), ("A2", "B1")]


def _one_each(*moves: tuple[str, str]) -> dict[str, list[tuple[str, str]]]:
    return {"_".join(move): [move] for move in moves}


# The moves of each type of switch, by the name of the position that opens them.
BUILT_IN_GROUPS = {
    "link": {"STATIC": [("A", "B")]},
    "point_switch": _one_each(("A", "B1"), ("A", "B2")),
    "crossing": {"STATIC": _CROSSING},
    "single_slip_switch": {"STATIC": _CROSSING, **_one_each(_SLIPS[0])},
    "double_slip_switch": _one_each(*_CROSSING, *_SLIPS),
}
