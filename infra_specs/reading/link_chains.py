"""Following `formed_from`, from the first train of each chain to its last."""

from typing import Any, TypeAlias

from ..text.faults import Faults, Location, shown
from ..text.spellings import Spellings
from .items import listed, look_up

Item: TypeAlias = tuple[Location, dict[str, Any]]


def link_chains(trains: list[Item], faults: Faults) -> list[list[Item]]:
    """Trains that hang on a faulty link are reported, and are in no chain."""
    by_id = {fields["id"]: (at, fields) for at, fields in reversed(trains) if "id" in fields}
    names, forms = Spellings(by_id), dict[Location, Item]()
    for at, fields in trains:
        if (name := look_up(fields, "formed_from", "train", names, at, faults)) is None:
            continue
        place, (old_at, old) = (*at, "formed_from"), by_id[name]
        if old is fields:
            faults.add(place, "a train cannot be formed from itself")
        elif old_at in forms:
            other = shown(forms[old_at][1].get("id"))
            faults.add(place, f"train {shown(name)} already forms {other}, and a train forms at most one")
        elif old.get("terminates"):
            forms[old_at] = (at, fields)
        elif "exit" in old:
            faults.add(place, f"train {shown(name)} does not terminate: it leaves at {shown(old['exit'])}")
    formed = {at for at, _ in forms.values()}
    seen: set[Location] = set()

    def follow(first: Item) -> list[Item]:
        chain = [first]
        while (item := forms.get(chain[-1][0])) is not None and item[0] != first[0]:
            chain.append(item)
        seen.update(at for at, _ in chain)
        return chain

    chains = [follow(item) for item in trains if item[0] not in formed]
    for item in trains:
        if item[0] not in seen:
            circle = listed([fields["id"] for _, fields in follow(item)])
            cause = f"trains {circle} are formed from each other in a circle; one must enter or originate"
            faults.add((*item[0], "formed_from"), cause)
    return [chain for chain in chains if "formed_from" not in chain[0][1]]
