"""From a scenario's closures to Closure objects."""

from collections.abc import Sequence
from typing import Any

from ..layout import Layout
from ..scenario import Closure, Conventions
from ..text.faults import Faults, Location
from ..text.spellings import Spellings
from .items import drop_unread, entries
from .settle_times import Slot, settle_times

_AT: Location = ("closures",)


def build_closures(
    items: list[Any] | None, layout: Layout, stated: Conventions, known: Sequence[float], faults: Faults
) -> tuple[Closure, ...]:
    """`known` are the trains' times of day, which tell how a closure's are meant."""
    read = list(entries(items, _AT))
    for _, fields in read:
        drop_unread(fields)
    slots = [Slot(at, fields, key) for at, fields in read for key in ("from", "until") if key in fields]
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
    return tuple(closures)
