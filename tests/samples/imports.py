"""Small railML and RailJSON files, and ways to look at what an import makes of them."""

import json
from itertools import permutations
from pathlib import Path

from railmilp.infra_specs.importers.read import import_layout
from railmilp.infra_specs.importers.settings import ImportSettings
from railmilp.infra_specs.routing.routes import itinerary_between

LOOP = Path(__file__).parents[1] / "layouts" / "loop.railml"
TERMINUS = LOOP.with_name("terminus.json")
CASES = LOOP.parents[1] / "cases" / "imports"


def imported(folder, source, **settings):
    path = folder / "source"
    path.write_text(source if isinstance(source, str) else json.dumps(source), encoding="utf-8")
    return import_layout(path, ImportSettings(**settings))


def journeys(layout):
    """The number of routes for each pair of boundaries that has any."""
    counts = {
        (entry, exit_): itinerary_between(layout, layout.entering(entry), exit_).count_routes()
        for entry, exit_ in permutations(layout.boundaries, 2)
        if layout.boundaries[entry].direction != "out"
    }
    return {pair: count for pair, count in counts.items() if count}


def both_ways(*pairs):
    return {way: 1 for first, second in pairs for way in ((first, second), (second, first))}


def noted(result, action, words):
    return [
        item for note in result.notes if note.action == action and words in note.what for item in note.items
    ]


def total_length(layout):
    return sum(track.length for track in layout.tracks.values())


def profile(layout, rail):
    return [(track.length, track.speed) for name, track in layout.tracks.items() if name.startswith(rail)]


def case(name):
    return (CASES / name).read_text(encoding="utf-8")


def tag(name, inner="", /, **attributes):
    listed = " ".join(f'{key}="{value}"' for key, value in attributes.items())
    return f"<{name} {listed}>{inner}</{name}>"


def railml(*tracks, extra=""):
    inner = tag("infrastructure", tag("tracks", "".join(tracks)) + extra, id="inf")
    return tag("railml", inner, version="2.2", xmlns="http://www.railml.org/schemas/2013")


def track(name, begin, end, length=1000, switches="", signals="", detectors=(), elements="", topology=""):
    ends = tag("trackBegin", begin, id=f"{name}b", pos=0) + tag("trackEnd", end, id=f"{name}e", pos=length)
    borders = "".join(tag("trainDetector", id=f"{name}d{at}", pos=at) for at in detectors)
    inner = tag("trackTopology", ends + tag("connections", switches) + topology) + tag(
        "trackElements", elements
    )
    return tag(
        "track",
        inner + tag("ocsElements", tag("signals", signals) + tag("trainDetectionElements", borders)),
        id=name,
    )


def open_end(name):
    return tag("openEnd", id=name)


def plug(name, **attributes):
    return tag("connection", id=name, ref=f"{name}'", **attributes)


def socket(name):
    return tag("connection", id=f"{name}'", ref=name)


def leg(name, reverse=False, **options):
    """A track from the connection `name` to an open end of that name, drawn either way."""
    ends = (socket(name), open_end(name.upper()))
    return track(f"to-{name}", *(ends[::-1] if reverse else ends), **options)


def signal(name, at, direction="up", type="main", **attributes):
    return tag("signal", id=name, pos=at, dir=direction, type=type, **attributes)


def line(**options):
    return track("m", open_end("W"), open_end("E"), **options)


def passing_loop(main=(), loop=(), extra=""):
    switches = tag("switch", plug("a", orientation="outgoing"), id="V1", pos=500)
    switches += tag("switch", plug("b", orientation="incoming"), id="V2", pos=1300)
    return railml(
        line(length=2000, switches=switches, **dict(main)),
        track("l", socket("a"), socket("b"), 800, **dict(loop)),
        extra=extra,
    )


def railjson_star(kind, ports, reverse=(), **more):
    """One switch, with a track and a buffer stop for each port, named after it."""
    return {
        "version": "3.4.12",
        "track_sections": [{"id": f"t{port}", "length": 500} for port in ports],
        "switches": [
            {
                "id": "X",
                "switch_type": kind,
                "ports": {
                    port: {"track": f"t{port}", "endpoint": "END" if port in reverse else "BEGIN"}
                    for port in ports
                },
            }
        ],
        "buffer_stops": [
            {"id": port, "track": f"t{port}", "position": 0 if port in reverse else 500} for port in ports
        ],
        **more,
    }
