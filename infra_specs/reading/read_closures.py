"""From a scenario's closures to Closure objects."""

from typing import Any

from ..scenario import Closure, Scenario
from ..text.faults import Faults, Location
from ..text.spellings import Spellings
from ..text.times import is_time_of_day
from .doubts import a_day_later_if_needed
from .items import drop_unread, entries
from .settle_times import Slot, settle_times

_AT: Location = ("closures",)


def build_closures(items: list[Any] | None, scenario: Scenario, faults: Faults) -> tuple[Closure, ...]:
    """The times of the scenario's trains tell how a closure's are meant."""
    layout, stated = scenario.layout, scenario.conventions
    known = [chain[0].entry_time for chain in scenario.chains] if scenario.clock_times else ()
    read = list(entries(items, _AT))
    for _, fields in read:
        drop_unread(fields)
    slots = [Slot(at, fields, key) for at, fields in read for key in ("from", "until") if key in fields]
    undated = {at for at, fields in read if is_time_of_day(fields.get("until"))}
    settle_times(slots, stated, faults, known=known)
    places = {"circuit": Spellings(dict.fromkeys(layout.circuits)), "platform": Spellings(layout.platforms)}
    closures = []
    for at, fields in read:
        for kind, names in places.items():
            key = f"{kind}s"
            fields[key] = [name and names.id_of(name) for name in fields.get(key, ())]
            for place, name in entries(fields[key], (*at, key)):
                if name not in names.ids:
                    faults.unknown(place, kind, name, names.ids)
        closures.append(Closure.from_keys(fields))
        if not faults.within(at) and (flaw := closures[-1].flaw()):
            faults.add(at, flaw)
        elif stated.first_day is not None and at in undated:
            closures[-1] = a_day_later_if_needed(scenario, closures[-1])
    return tuple(closures)
