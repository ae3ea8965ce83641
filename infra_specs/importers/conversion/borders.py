"""Where track circuits end: at the source's detectors, and where they are plainly missing."""

from heapq import heappop, heappush
from itertools import combinations

from ..network import METRE, Arm, Stretch
from ..notes import Notes
from .circuits import group_pieces, stated_names, way_inside
from .graph import TrackGraph, arms_of, length_of, middle_of

# From a switch to where its legs are clear of each other, at the usual 1:9 to 1:12.
CLEARANCE = 50 * METRE
# A way that is back in a circuit within this distance is a loop of the same station.
LONGEST_LOOP = 5000 * METRE


def cut_at_detectors(graph: TrackGraph, notes: Notes) -> None:
    for detector in graph.network.detectors:
        nearest = graph.nearest_cut(detector.spot)
        arms = graph.arms_at(nearest)
        on_switch = any(graph.at_switch(arm) for arm in arms)
        spot = detector.spot
        if abs(nearest.at - spot.at) < METRE and not on_switch:
            spot = nearest
        elif nearest == spot:
            toe = max(arms, key=lambda arm: len(graph.onward(arm)))
            spot = graph.clear_of_switches(spot, toe.up)
            notes.add("moved", "detectors that stood on a switch, to just beside it", detector.label)
        arm = graph.arms_at(spot)[0]
        if graph.at_switch(arm) or arm in graph.ends:
            notes.add("left out", "detectors with track on one side only", detector.label)
        elif graph.is_cut(spot) and graph.at_border(arm):
            # One that names a circuit is the other side of that border.
            if not detector.circuits:
                notes.add("left out", "detectors within a metre of another", detector.label)
        else:
            graph.add_border(spot, detector.label)


def cut_around_switches(graph: TrackGraph, notes: Notes) -> None:
    """For a source without detectors: give each switch a circuit of its own."""
    for start in filter(graph.at_switch, graph.junctions):
        ahead = list(graph.along(start))
        room = ahead[-1][0]
        if any(graph.at_border(arm) for distance, arm in ahead if distance <= 2 * CLEARANCE):
            continue
        if room < 2 * METRE or (room < 2 * CLEARANCE and not graph.at_switch(ahead[-1][1])):
            continue
        spot = graph.spot_ahead(start, min(CLEARANCE, room // 2))
        graph.add_border(spot)
        what = "circuit borders around the switches, for the file has no detectors"
        notes.add("assumed", what, graph.network.describe(spot))


def cut_between_names(graph: TrackGraph, notes: Notes) -> None:
    """Split each circuit to which the source gives several names: a border between them is missing."""
    names, tried = stated_names(graph), set[tuple[Arm, Arm]]()
    while True:
        circuit_of, borders = group_pieces(graph), len(graph.borders)
        named: dict[int, list[Arm]] = {}
        for arm in names:
            named.setdefault(circuit_of[graph.piece(arm)], []).append(arm)
        for arms in named.values():
            pairs = list(combinations(arms, 2))
            clashes = [pair for pair in pairs if names[pair[0]] != names[pair[1]] and pair not in tried]
            agreeing = [pair for pair in pairs if clashes and names[pair[0]] == names[pair[1]]]
            whole = {graph.piece(arm) for pair in agreeing for arm in way_inside(graph, *pair)}
            for first, second in clashes:
                if piece := _best_cut(graph, first, second, whole):
                    graph.add_border(middle_of(piece))
                    item = f"{names[first]}/{names[second]} on {graph.network.describe(middle_of(piece))}"
                    notes.add("assumed", "circuit borders where the names of circuits disagree", item)
                    break
                tried.add((first, second))
        if len(graph.borders) == borders:
            break
    for arms in named.values():
        if len(found := sorted({names[arm] for arm in arms})) > 1:
            what = "circuits that became one, for no border fits between their names"
            notes.add("suspect", what, " + ".join(found))


def _best_cut(graph: TrackGraph, first: Arm, second: Arm, whole: set[Stretch]) -> Stretch | None:
    """On the way between two border arms, outside `whole`: best on a crossover, else between switches."""
    pieces = [graph.piece(arm) for arm in way_inside(graph, first, second)]
    inner = _between_switches(graph, first, second)

    def merit(piece: Stretch) -> tuple[bool, bool, int]:
        is_crossover = all(
            graph.at_switch(end) and len(graph.onward(end)) == 1
            for arm in arms_of(piece)
            for _, end in list(graph.along(arm))[-1:]
        )
        return piece in inner and is_crossover, piece in inner, length_of(piece)

    return max(
        (piece for piece in pieces if piece not in whole and length_of(piece) > 1), key=merit, default=None
    )


def cut_bypassed_circuits(graph: TrackGraph, notes: Notes) -> None:
    """Split each circuit that holds both ends of a loop: no route may enter a circuit twice."""
    while True:
        circuit_of = group_pieces(graph)
        cuts: set[Stretch] = set()
        for arm in (arm for piece in circuit_of for arm in arms_of(piece) if graph.at_border(arm)):
            for back in _ways_back(graph, circuit_of, arm):
                if (pieces := _between_switches(graph, arm, back)) and cuts.isdisjoint(pieces):
                    cuts.add(max(pieces, key=length_of))
        if not cuts:
            return
        for piece in sorted(cuts):
            graph.add_border(middle_of(piece))
            what = "circuit borders where a loop would leave a circuit and enter it again"
            notes.add("assumed", what, graph.network.describe(middle_of(piece)))


def _ways_back(graph: TrackGraph, circuit_of: dict[Stretch, int], leaving: Arm) -> list[Arm]:
    """The arms on which a train that leaves a circuit at the border `leaving` can be back in it."""
    circuit = circuit_of[graph.piece(leaving)]
    pending = [(0, arm) for arm in graph.onward(leaving)]
    seen, found = set(), []
    while pending:
        distance, arm = heappop(pending)
        if arm in seen or distance > LONGEST_LOOP:
            continue
        seen.add(arm)
        piece = graph.piece(arm)
        if circuit_of[piece] == circuit:
            found.append(arm)
        else:
            for following in graph.onward(graph.far_end(arm)):
                heappush(pending, (distance + length_of(piece), following))
    return found


def _between_switches(graph: TrackGraph, first: Arm, second: Arm) -> list[Stretch]:
    """The pieces that join two border arms inside their circuit, from its first switch to its last."""
    way = way_inside(graph, first, second)
    after_switch = [index for index, arm in enumerate(way) if graph.at_switch(arm)]
    inner = way[after_switch[0] + 1 : after_switch[-1] + 1] if after_switch else []
    return [piece for piece in map(graph.piece, inner) if length_of(piece) >= 2 * METRE]
