"""Which keys a train needs, and which exclude each other: where it begins, and where it ends."""

from collections.abc import Collection
from typing import Any

from ..text.faults import Faults, Location
from .items import entries, stops_of

_FROM_ITS_CHAIN = "so it is there when that train is"


def check_keys(fields: dict[str, Any], given: Collection[str], at: Location, faults: Faults) -> None:
    """`given` are the keys that were typed; `fields` lacks those whose values could not be read."""
    _check_beginning(fields, given, at, faults)
    _check_end(fields, given, at, faults)
    stops = stops_of(fields, at)
    _check_passes(fields, [place for place, _ in stops], at, faults)
    originates, terminates = fields.get("originates"), fields.get("terminates")
    if not stops and ("stops" in fields or "stops" not in given):
        for verb in ("originates", "terminates"):
            if fields.get(verb):
                faults.add(at, f"{verb}, so it needs a stop at which it does")
                break
    elif originates and terminates and len(stops) == 1:
        faults.add(at, "originates and terminates, so it needs two stops or more")
    elif stops:
        place, first = stops[0]
        if originates and "arrival" in first:
            faults.add((*place, "arrival"), "the train originates here, so it has no arrival")
        place, last = stops[-1]
        if terminates and "earliest_departure" in last:
            faults.add((*place, "earliest_departure"), "the train terminates here, so it has no departure")
        if terminates and "arrival" in last and "exit_time" in fields:
            cause = "the train terminates, so the 'arrival' of its last stop stands for this; give one"
            faults.add((*at, "exit_time"), cause)


def _check_passes(fields: dict[str, Any], stops: list[Location], at: Location, faults: Faults) -> None:
    for place, item in entries(fields.get("stops"), (*at, "stops")):
        if "pass" not in item or faults.within(place):
            continue
        if extra := sorted(item.keys() - {"station", "pass"}):
            faults.add((*place, extra[0]), "the train passes here without stopping; give only its 'station'")
        elif "station" not in item:
            faults.add(place, "a pass needs its 'station'")
        elif stops and fields.get("originates") and place < stops[0]:
            faults.add(place, "this pass comes before the stop at which the train originates")
        elif stops and fields.get("terminates") and place > stops[-1]:
            faults.add(place, "this pass comes after the stop at which the train terminates")


def _check_beginning(fields: dict[str, Any], given: Collection[str], at: Location, faults: Faults) -> None:
    ways: list[str] = [key for key in ("entry", "start", "formed_from") if key in fields]
    if "formed_from" in fields:
        if not fields.setdefault("originates", True):
            faults.add((*at, "originates"), "is false, but a train that is formed from another originates")
        if "entry_time" in fields:
            faults.add((*at, "entry_time"), f"the train is formed from another, {_FROM_ITS_CHAIN}")
        if fields.get("delay"):
            fix = "give the delay to the first train of its chain, or lengthen its dwell"
            faults.add((*at, "delay"), f"the train is formed from another, {_FROM_ITS_CHAIN}; {fix}")
    elif fields.get("originates"):
        ways.append("originates")
    if len(ways) > 1:
        faults.add(at, f"has both {ways[0]!r} and {ways[1]!r}; give one")
    elif not ways and not _unread(fields, given, "entry", "start", "originates", "formed_from"):
        faults.add(
            at,
            "needs 'entry' (a boundary), 'start' (where it is, if it is already inside), "
            "'originates: true' or 'formed_from'",
        )


def _check_end(fields: dict[str, Any], given: Collection[str], at: Location, faults: Faults) -> None:
    if "exit" in fields and fields.get("terminates"):
        faults.add(at, "has both 'exit' and 'terminates'; give one")
    elif not (fields.get("exit") or fields.get("terminates") or _unread(fields, given, "exit", "terminates")):
        faults.add(at, "'exit' is missing; give a boundary, or 'terminates: true'")


def _unread(fields: dict[str, Any], given: Collection[str], *keys: str) -> bool:
    return any(key in given and key not in fields for key in keys)
