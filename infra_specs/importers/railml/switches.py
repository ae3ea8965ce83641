"""What a railML 2 switch or crossing says of its branches."""

from collections.abc import Iterable
from xml.etree.ElementTree import Element

from ...errors import InputError
from ..network import SourceName
from ..notes import Notes
from ..xml_tree import attribute, describe, flag, label_of


def slips_of(crossing: Element, kind: str, branches: list[Element], notes: Notes) -> list[Element]:
    """The branches to which a train may turn off the crossing's own track."""
    if kind == "doubleSwitchCrossing":
        return [branch for branch in branches if is_passable(branch) is not False]
    if kind == "simpleSwitchCrossing":
        slips = [branch for branch in branches if is_passable(branch)]
        slips = slips or [branch for branch in branches if is_passable(branch) is None]
        if len(slips) < 2:
            return slips
        what = "the slip of single slips that do not mark one connection as passable (read as crossings)"
        notes.add("left out", what, label_of(crossing))
    elif not kind:
        notes.add("assumed", "no slips at crossings without a type", label_of(crossing))
    return []


def is_outgoing(switch: Element, branch: Element) -> bool:
    orientation = attribute(branch, "orientation")
    if orientation not in ("incoming", "outgoing"):
        raise InputError(
            f"{describe(switch)}: its connection {label_of(branch)} has orientation {orientation!r}; "
            "only 'incoming' or 'outgoing' says which way trains may pass"
        )
    return orientation == "outgoing"


def is_passable(branch: Element) -> bool | None:
    return flag(branch, "passable")


def joint_label(switches: Iterable[Element], joint: str = " + ") -> SourceName:
    labels = [label_of(switch) for switch in switches]
    return SourceName(
        joint.join(label.name for label in labels), joint.join(filter(None, (x.id for x in labels)))
    )
