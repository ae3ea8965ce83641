"""The speed of each piece of track, in each direction."""

from collections.abc import Iterable
from itertools import groupby
from typing import NamedTuple

from ..network import METRE, SpeedLimit, Spot, Stretch, in_metres
from ..notes import Notes
from .graph import TrackGraph, middle_of

_CARRIED = "speeds that hold on from the track before"
_MIRRORED = "the same speed both ways, where the file has one for one way only"
_BOTH_WAYS = (True, False)


class _Speed(NamedTuple):
    """`assumption` is empty for a speed that the source states, and None for the default."""

    kmh: float
    assumption: str | None


def cut_at_speed_changes(graph: TrackGraph, default: float) -> None:
    """Cutting there keeps running times exact. A limit hidden by a lower one makes no cut."""
    network = graph.network
    limits = (*network.speed_limits, *network.carried_limits, *network.speed_ceilings)
    ends = sorted({Spot(rail, at) for (rail, *span), _, _ in limits for at in span})
    fine = TrackGraph(network)
    for spot in ends:
        fine.cut(spot)
    ways = [_speeds(fine, default, up) for up in _BOTH_WAYS]
    for spot in ends:
        differs = any(len({way[fine.piece(arm)].kmh for arm in fine.arms_at(spot)}) > 1 for way in ways)
        if differs and abs(graph.nearest_cut(spot).at - spot.at) >= METRE:
            graph.cut(spot)


def speeds_of(graph: TrackGraph, default: float, notes: Notes) -> dict[Stretch, tuple[float, float]]:
    """Return each piece's km/h up its rail and down it, and note those that the source does not state."""
    up, down = (_speeds(graph, default, way) for way in _BOTH_WAYS)
    for (index, *speeds), run in groupby(graph.pieces(), lambda piece: (piece.rail, up[piece], down[piece])):
        pieces, rail = list(run), graph.network.rails[index]
        begin, end = pieces[0].begin, pieces[-1].end
        part = "" if end - begin == rail.length else f" from {in_metres(begin)} to {in_metres(end)} m"
        ways = ("",) if speeds[0] == speeds[1] else (", running up", ", running down")
        for way, (kmh, assumption) in zip(ways, speeds, strict=False):
            if assumption is None:
                notes.add("assumed", f"{default:g} km/h on track without a speed", f"{rail.label}{part}{way}")
            elif assumption:
                notes.add("assumed", assumption, f"{rail.label}{part}{way}: {kmh:g} km/h")
    return {piece: (up[piece].kmh, down[piece].kmh) for piece in up}


def _speeds(graph: TrackGraph, default: float, up: bool) -> dict[Stretch, _Speed]:
    """Return each piece's speed in one direction, from the first kind of limit that has one."""
    network = graph.network
    kinds = [(network.speed_limits, up, ""), (network.carried_limits, up, _CARRIED)]
    if network.omits_the_way_back:
        kinds += [(network.speed_limits, not up, _MIRRORED), (network.carried_limits, not up, _CARRIED)]
    speeds = dict.fromkeys(graph.pieces(), _Speed(default, None))
    speeds |= _lowest(graph, (limit for limit in network.speed_ceilings if limit.kmh < default), _CARRIED)
    for limits, way, assumption in reversed(kinds):
        speeds |= _lowest(graph, (limit for limit in limits if limit.up in (way, None)), assumption)
    return speeds


def _lowest(graph: TrackGraph, limits: Iterable[SpeedLimit], assumption: str) -> dict[Stretch, _Speed]:
    """Return the lowest of the limits on each piece that has any."""
    speeds: dict[Stretch, float] = {}
    for stretch, kmh, _ in limits:
        for piece in graph.pieces_under(stretch):
            if stretch.begin <= middle_of(piece).at < stretch.end:
                speeds[piece] = min(kmh, speeds.get(piece, kmh))
    return {piece: _Speed(kmh, assumption) for piece, kmh in speeds.items()}
