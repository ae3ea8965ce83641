"""The families of rows that no plan needs, but that can shorten a solver's search."""

from collections.abc import Iterable
from typing import TypeAlias

from ...infra_specs.errors import InputError
from ...infra_specs.text.arguments import require
from ...infra_specs.text.faults import shown, suggestion
from ..limits import SAFE_M

FAMILIES = ("knock_on", "no_pass", "surely_late")
# The families to write, or None for those that pay on a matrix of that size.
Cuts: TypeAlias = frozenset[str] | None

# `no_pass` pays on single track. In a large station its rows outnumber all others, and slow every node.
_MOST_HAND_OVERS_FOR_NO_PASS = 2500


def cuts_named(names: str | Iterable[str]) -> Cuts:
    """Return the cuts that a user means by "auto", "all", "none", or families in a list or with commas."""
    require(names, "cuts", str, list, tuple, set, frozenset)
    words = [str(word).strip() for word in (names.split(",") if isinstance(names, str) else names)]
    if words in (["auto"], ["all"], ["none"]):
        return None if words == ["auto"] else frozenset(FAMILIES if words == ["all"] else ())
    for word in words:
        if word not in FAMILIES:
            hint = suggestion(word, FAMILIES)
            raise InputError(f"there are no cuts {shown(word)}{hint}; or give auto, all or none by itself")
    return frozenset(words)


def families_of(cuts: Cuts, hand_overs: int, big_m: float) -> frozenset[str]:
    """Return the families to write into a matrix that has so many `order` rows, and such an M."""
    if cuts is not None:
        return cuts
    # Where M is unsafe, so are the coefficients of `knock_on`, which then only add to a solver's errors.
    left_out = {"no_pass": hand_overs > _MOST_HAND_OVERS_FOR_NO_PASS, "knock_on": big_m > SAFE_M}
    return frozenset(family for family in FAMILIES if not left_out.get(family))
