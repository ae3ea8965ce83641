"""One speed for each piece of track."""

from collections.abc import Iterable

from ..network import METRE, SpeedLimit, Spot, Stretch, in_metres
from ..notes import Notes
from .graph import TrackGraph, middle_of


def cut_at_speed_changes(graph: TrackGraph, default: float) -> None:
    """Cutting there keeps running times exact. A limit hidden by a lower one makes no cut."""
    network = graph.network
    limits = (*network.speed_limits, *network.carried_limits, *network.speed_ceilings)
    ends = sorted({Spot(rail, at) for (rail, *span), _ in limits for at in span})
    fine = TrackGraph(network)
    for spot in ends:
        fine.cut(spot)
    speeds = _inferred(fine, default) | _lowest(fine, network.speed_limits)
    for spot in ends:
        differs = len({speeds.get(fine.piece(arm)) for arm in fine.arms_at(spot)}) > 1
        if differs and abs(graph.nearest_cut(spot).at - spot.at) >= METRE:
            graph.cut(spot)


def speeds_of(graph: TrackGraph, default: float, notes: Notes) -> dict[Stretch, float]:
    speeds, inferred = _lowest(graph, graph.network.speed_limits), _inferred(graph, default)
    unstated: list[tuple[Stretch, float | None]] = []
    for piece in graph.pieces():
        if piece not in speeds:
            speeds[piece], kmh = inferred.get(piece, default), inferred.get(piece)
            last, before = unstated[-1] if unstated else (piece, None)
            joins = (last.rail, last.end, before) == (piece.rail, piece.begin, kmh)
            unstated.append((unstated.pop()[0]._replace(end=piece.end) if joins else piece, kmh))
    for (index, begin, end), kmh in unstated:
        rail = graph.network.rails[index]
        part = "" if end - begin == rail.length else f" from {in_metres(begin)} to {in_metres(end)} m"
        if kmh is None:
            notes.add("assumed", f"{default:g} km/h on track without a speed", f"{rail.label}{part}")
        else:
            notes.add(
                "assumed", "speeds that hold on from the track before", f"{rail.label}{part}: {kmh:g} km/h"
            )
    return speeds


def _inferred(graph: TrackGraph, default: float) -> dict[Stretch, float]:
    ceilings = (limit for limit in graph.network.speed_ceilings if limit.kmh < default)
    return _lowest(graph, ceilings) | _lowest(graph, graph.network.carried_limits)


def _lowest(graph: TrackGraph, limits: Iterable[SpeedLimit]) -> dict[Stretch, float]:
    speeds: dict[Stretch, float] = {}
    for stretch, kmh in limits:
        for piece in graph.pieces_under(stretch):
            if stretch.begin <= middle_of(piece).at < stretch.end:
                speeds[piece] = min(kmh, speeds.get(piece, kmh))
    return speeds
