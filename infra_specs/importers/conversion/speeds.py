"""One speed for each piece of track."""

from ..network import METRE, Spot, Stretch, in_metres
from ..notes import Notes
from .graph import TrackGraph, middle_of


def cut_at_speed_changes(graph: TrackGraph) -> None:
    """Cutting there keeps running times exact. A limit hidden by a lower one makes no cut."""
    ends = sorted({Spot(rail, at) for (rail, *span), _ in graph.network.speed_limits for at in span})
    fine = TrackGraph(graph.network)
    for spot in ends:
        fine.cut(spot)
    speeds = _lowest_limits(fine)
    for spot in ends:
        differs = len({speeds.get(fine.piece(arm)) for arm in fine.arms_at(spot)}) > 1
        if differs and abs(graph.nearest_cut(spot).at - spot.at) >= METRE:
            graph.cut(spot)


def speeds_of(graph: TrackGraph, default: float, notes: Notes) -> dict[Stretch, float]:
    speeds = _lowest_limits(graph)
    unknown: list[Stretch] = []
    for piece in graph.pieces():
        if piece not in speeds:
            speeds[piece] = default
            joins = bool(unknown) and (unknown[-1].rail, unknown[-1].end) == (piece.rail, piece.begin)
            unknown.append(unknown.pop()._replace(end=piece.end) if joins else piece)
    for index, begin, end in unknown:
        rail = graph.network.rails[index]
        part = "" if end - begin == rail.length else f" from {in_metres(begin)} to {in_metres(end)} m"
        notes.add("assumed", f"{default:g} km/h on track without a speed", f"{rail.label}{part}")
    return speeds


def _lowest_limits(graph: TrackGraph) -> dict[Stretch, float]:
    speeds: dict[Stretch, float] = {}
    for stretch, kmh in graph.network.speed_limits:
        for piece in graph.pieces_under(stretch):
            if stretch.begin <= middle_of(piece).at < stretch.end:
                speeds[piece] = min(kmh, speeds.get(piece, kmh))
    return speeds
