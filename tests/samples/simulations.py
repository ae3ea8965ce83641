"""A ts2 simulation of a single-track branch. `>` marks a signal for trains that run east, `<` west.

                                   r <B2 m2 >C2 n2                                y0 <Y yard >YB
                                  /               \\                              /
    W edge >A a >D b <X c >H d >V e P <B1 m1 >C1 n1 Q f >S g halt h >F i <E j R <T town >TB

`m1` and `m2` are the tracks of MID. D is a distant signal, S a block signal, and V and Y are for shunting.
"""

import json
from copy import deepcopy
from itertools import pairwise

_ROWS = [
    "W edge >A a >D b <X c >H d >V e P <B1 m1 >C1 n1 Q f >S g halt h >F i <E j R <T town >TB TE",
    "P r <B2 m2 >C2 n2 Q",
    "R y0 <Y yard >YB YE",
]
_POINTS = {"P": ("e", "B1", "r"), "Q": ("f", "n1", "n2"), "R": ("j", "T", "y0")}
_LENGTHS = {"a": 1000, "b": 800, "f": 2000, "g": 1500, "m1": 200, "m2": 120, "town": 200, "yard": 200}
_PLACES = {"edge": "EDGE 1", "m1": "MID 1", "m2": "MID 2", "halt": "HALT 1", "town": "TOWN A"}
_TYPES = {
    "D": "DISTANT",
    "V": "DWARF",
    "Y": "DWARF",
    "S": "BLOCK",
    "X": "BLOCK",
    "TB": "BUFFER",
    "YB": "BUFFER",
}
_ROUTES = [
    ("A", "H", {}),
    ("H", "C1", {"P": 0}),
    ("H", "C2", {"P": 1}),
    ("C1", "F", {"Q": 0}),
    ("C2", "F", {"Q": 1}),
    ("F", "TB", {"R": 0}),
    ("T", "E", {"R": 0}),
    ("Y", "E", {"R": 1}),
    ("E", "B2", {"Q": 1}),
    ("B1", "X", {"P": 0}),
    ("B2", "X", {"P": 1}),
]
_ASPECTS = {"STOP": [[1, 0]], "CAUTION": [[2, 8]], "CLEAR": [[0, 999]], "SHUNT": [[0, 8]]}
_SET = {"NEXT_ROUTE_ACTIVE": []}
_STATES = {
    "MAIN": {"CLEAR": _SET, "CAUTION": _SET, "STOP": {}},
    "BLOCK": {"CLEAR": {}, "STOP": {}},
    "DISTANT": {"CLEAR": {}, "CAUTION": {}},
    "DWARF": {"SHUNT": _SET, "CLEAR": {"ROUTE_SET_ACROSS": []}, "STOP": {}},
    "BUFFER": {"STOP": {}},
}


def _items():
    items = {}
    for y, row in enumerate(_ROWS):
        for x, word in enumerate(row.split()):
            name = word.lstrip("<>")
            if name in _POINTS:
                item = dict(zip(("previousTiId", "nextTiId", "reverseTiId"), _POINTS[name], strict=True))
                item["__type__"] = "PointsItem"
            elif name != word:
                item = {"__type__": "SignalItem", "signalType": _TYPES.get(name, "MAIN"), "name": name}
            elif name.isupper():
                item = {"__type__": "EndItem"}
            else:
                place, _, track = _PLACES.get(name, "").partition(" ")
                item = {"__type__": "LineItem", "realLength": _LENGTHS.get(name, 100), "maxSpeed": 0.0}
                item |= {"placeCode": place or None, "trackCode": track, "xf": 10 * x + 10, "yf": -20 * y}
            items.setdefault(name, item | {"x": 10 * x, "y": -20 * y})
        for west, east in pairwise(row.split()):
            for one, other, ahead in ((west, east, True), (east, west, False)):
                if one not in _POINTS:
                    key = "nextTiId" if ahead != one.startswith("<") else "previousTiId"
                    items[one.lstrip("<>")][key] = other.lstrip("<>")
    return items


def service(*lines, then=None, actions=(), stock="short"):
    """A line is 'PLACE TRACK', which is passed, or 'PLACE TRACK ARRIVAL DEPARTURE' with - for no time."""

    def line(place, track, *times):
        arrival, departure = (time.strip("-") and f"{time}:00" for time in times or "--")
        return {
            "placeCode": place,
            "trackCode": track,
            "mustStop": bool(times),
            "scheduledArrivalTime": arrival,
            "scheduledDepartureTime": departure,
        }

    after = [*actions, *([("SET_SERVICE", then)] if then else [])]
    return {
        "lines": [line(*text.split()) for text in lines],
        "plannedTrainType": stock,
        "postActions": [{"actionCode": code, "actionParam": value} for code, value in after],
    }


def train(code, time, on="edge", came_from="W", metres=0, stock="short", **more):
    head = {"trackItem": on, "previousTI": came_from, "positionOnTI": metres}
    return {"serviceCode": code, "appearTime": f"{time}:00", "trainTypeCode": stock, "trainHead": head} | more


def simulation(services=None, trains=None):
    """By default, a train that runs to TOWN and back, and crosses one from the yard at MID."""
    if services is None:
        services = {
            "down": service("EDGE 1", "MID 1 07:03 07:04", "TOWN A 07:10 07:11", then="up"),
            "up": service("TOWN A - 07:20", "HALT 1 07:22 07:22", "MID 2 07:26 07:27", "EDGE 1"),
            "empty": service("MID 2 07:03 07:04", "EDGE 1"),
        }
        trains = [train("down", "07:00"), train("empty", "06:58", "yard", "YB", 190)]
    data = {
        "__type__": "Simulation",
        "options": {
            "version": "0.7",
            "currentTime": "06:00:00",
            "defaultMaxSpeed": 20,
            "defaultDelayAtEntry": [[-60, 0, 25], [100, 200, 75]],
            "defaultMinimumStopTime": [[20, 40, 50], [40, 60, 50]],
        },
        "trackItems": _items(),
        "routes": {
            str(number): {"beginSignal": begin, "endSignal": end, "directions": directions}
            for number, (begin, end, directions) in enumerate(_ROUTES)
        },
        "signalLibrary": {
            "signalAspects": {name: {"actions": actions} for name, actions in _ASPECTS.items()},
            "signalTypes": {
                name: {
                    "states": [{"aspectName": shown, "conditions": when} for shown, when in states.items()]
                }
                for name, states in _STATES.items()
            },
        },
        "trainTypes": {"short": {"length": 80, "maxSpeed": 25}, "long": {"length": 160, "maxSpeed": 25}},
        "services": services,
        "trains": trains,
    }
    return deepcopy(data)


def saved(data, folder):
    path = folder / "branch.json"
    path.write_text(json.dumps(data, indent=1), encoding="utf-8")
    return path
