"""What the page's scripts draw. Ids become numbers, so that no id is ever a key or a selector in the page."""

from collections.abc import Iterable
from operator import sub
from typing import Any

from ..decisions import duration
from . import style
from .graph_lines import Line, Path
from .scene import Scene
from .stays import Bar, Part, PlatformChart
from .timeline import Hold, Journey, Period, Timeline
from .wording import awaited, delay_parts, distance, graph_label, printable, short, working

# A chart opens on so many trains' time at most, for more would not be legible.
_TRAINS_AT_FIRST = 90


def page_data(
    timeline: Timeline, scene: Scene | None, lines: list[Line], chart: PlatformChart | None, chosen: Journey
) -> dict[str, Any]:
    circuits = _numbered(timeline.circuits)
    trains = _numbered(journey.id for journey in timeline.journeys)
    tracks = _numbered(scene.tracks if scene else ())
    signals = _numbered(scene.lamps if scene else ())
    nodes: dict[str, int] = {}
    colours, line_of = timeline.colours(), _best_lines(lines)

    sections: dict[tuple[Any, ...], int] = {}

    def hold_data(hold: Hold) -> list[int]:
        """Its section's number, then in hundredths of a second its start and the length of each phase."""
        section = (hold.circuit, hold.length, hold.tracks, hold.way, hold.signal, hold.platform)
        times = [round(time * 100) for time in hold.times]
        return [sections.setdefault(section, len(sections)), times[0], *map(sub, times[1:], times)]

    def train_data(journey: Journey) -> dict[str, Any]:
        return {
            "name": short(journey.label),
            "tag": graph_label(journey),
            "summary": _summary(timeline, journey),
            "colour": colours[journey],
            "delay": round(journey.total_delay),
            "line": line_of.get(journey, 0),
            "span": _rounded(journey.span),
            "period": _rounded(journey.period),
            "originates": journey.originates,
            "terminates": journey.terminates,
            "holds": [hold_data(hold) for hold in journey.holds],
            "overlaps": [[circuits[name], *_rounded(times)] for name, *times in journey.overlaps],
            "waits": [
                {
                    "start": round(wait.start, 2),
                    "end": round(wait.start + wait.seconds, 2),
                    "duration": duration(wait.seconds),
                    "place": printable(wait.place),
                    "awaited": awaited(timeline, wait),
                    "passage": wait.passage,
                    "cause": None if wait.for_train is None else trains[wait.for_train],
                }
                for wait in journey.waits
                if not wait.timetable
            ],
        }

    return {
        "clock": timeline.clock,
        "displib": timeline.displib,
        "period": timeline.period,
        "window": timeline.window and timeline.shown(),
        "opening": _opening(timeline, chosen),
        "chosen": trains[chosen.id],
        "circuits": [short(name, 18) for name in circuits],
        "signals": [short(name, 18) for name in signals],
        "trains": [train_data(journey) for journey in timeline.journeys],
        "sections": [
            {
                "circuit": circuits[circuit],
                "length": round(length, 2),
                "tracks": [tracks[track] if forward else ~tracks[track] for track, forward in run],
                "way": way and [nodes.setdefault(node, len(nodes)) for node in way],
                "signal": None if signal is None else signals[signal],
                "platform": platform and short(platform, 18),
            }
            for circuit, length, run, way, signal, platform in sections
        ],
        "closures": [[circuits[name], *times] for name, *times in timeline.closures],
        "lines": [_line_data(timeline, line, trains) for line in lines],
        "platforms": chart and _platform_data(timeline, chart, trains),
        "phases": list(style.PHASE_COLOURS.items()),
    }


def _numbered(names: Iterable[str]) -> dict[str, int]:
    return {name: index for index, name in enumerate(names)}


def _rounded(numbers: Iterable[float]) -> list[float]:
    return [round(number, 2) for number in numbers]


def _opening(timeline: Timeline, chosen: Journey) -> Period:
    """The window; or all of the plan; or as much around the chosen train as is legible."""
    if timeline.window or len(timeline.journeys) <= _TRAINS_AT_FIRST * 1.5:
        return timeline.shown()
    middle = sum(chosen.period) / 2
    away = sorted(abs(sum(each.period) / 2 - middle) for each in timeline.journeys)[_TRAINS_AT_FIRST]
    away = max(away, chosen.period[1] - middle)
    return middle - away, middle + away


def _best_lines(lines: list[Line]) -> dict[Journey, int]:
    """For each train, the first line that has the most of its run."""
    fits = [
        ((not trace.elsewhere, round(trace.extent) if trace.elsewhere else 0, -index), trace.journey)
        for index, line in enumerate(lines)
        for trace in line.traces
    ]
    return {journey: -fit[-1] for fit, journey in sorted(fits, key=lambda each: each[0])}


def _summary(timeline: Timeline, journey: Journey) -> str:
    lines = [short(journey.label), f"{short(journey.origin)} → {short(journey.destination)}"]
    late = "on time" if journey.total_delay < 0.05 else f"{duration(journey.total_delay)} late"
    return "\n".join([*lines, f"ends {late}, at {timeline.time(journey.exit)}", *delay_parts([journey])])


def _line_data(timeline: Timeline, line: Line, trains: dict[str, int]) -> dict[str, Any]:
    def points(path: Path) -> list[list[float]]:
        return [[round(time, 1), round(at, 1)] for time, at in path]

    return {
        "length": line.length,
        "marks": [[short(name), at, station, distance(at, line.length)] for name, at, station in line.marks],
        "closed": line.closed(timeline.closures),
        "traces": [
            {
                "train": trains[trace.journey.id],
                "planned": points(trace.planned),
                "booked": points(trace.booked),
                "elsewhere": [points(path) for path in trace.elsewhere],
            }
            for trace in line.traces
        ],
    }


def _platform_data(timeline: Timeline, chart: PlatformChart, trains: dict[str, int]) -> dict[str, Any]:
    def bar(whole: Bar) -> list[float]:
        return _rounded(whole)

    def part_data(part: Part) -> dict[str, Any]:
        return {
            "train": trains[part.journey.id],
            "stands": bar(part.stands),
            "booked": bar(part.booked),
            "colour": style.lateness_colour(part.late),
            "text": _stop_text(timeline, part),
        }

    return {
        "rows": chart.row_names,
        "stationStarts": chart.station_starts,
        "closed": chart.closed,
        "passing": [
            [trains[each.id], each.holds.index(hold), bar(held)] for each, hold, held in chart.passing
        ],
        "transfers": [[*ends, style.CONNECTIONS[held][1]] for *ends, held in chart.transfers],
        "stays": [
            {
                "held": bar(stay.held),
                "stands": bar(stay.stands),
                "change": stay.change,
                "labels": stay.label_places,
                "parts": [part_data(part) for part in stay.parts],
            }
            for stay in chart.stays
        ],
    }


def _stop_text(timeline: Timeline, part: Part) -> str:
    call = part.hold.call
    assert call is not None
    lines = [f"{short(part.journey.label)} · platform {short(call.platform)}"]
    if call.platform_changed:
        lines.append(f"booked at platform {short(str(call.booked_platform))}")
    for verb, planned, booked, happens in (
        ("arrives", call.arrival, part.booked.start, not call.originates),
        ("departs", call.departure, part.booked.end, not call.terminates),
    ):
        if happens:
            lines.append(f"{verb} {timeline.time(planned)}, booked {timeline.time(booked)}")
    return "\n".join([*lines, printable(working(part.journey, call))]).rstrip()
