"""What the page's scripts draw. Ids become numbers, so that no id is ever a key or a selector in the page."""

from collections.abc import Callable, Iterable, Iterator
from operator import sub
from typing import Any

from ..decisions import duration
from ..delays import Loss
from . import style
from .graph_lines import Line, Path
from .scene import Scene
from .stays import Bar, Part, PlatformChart
from .timeline import Hold, Journey, Period, Timeline
from .wording import awaited, call_text, delay_parts, distance, graph_label, printable, short

# A chart opens on so many trains' time at most, for more would not be legible.
_TRAINS_AT_FIRST = 90
# A list shows so many rows until it is asked for all, for laying out more takes seconds.
_ROWS_AT_FIRST = 1000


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

    losses: dict[Loss, int] = {}

    def loss_number(loss: Loss) -> int:
        return losses.setdefault(loss, len(losses))

    def hold_data(hold: Hold) -> list[int]:
        """Its section's number, then in hundredths of a second its start and the length of each phase."""
        section = (hold.circuit, hold.length, hold.tracks, hold.way, hold.signal, hold.platform)
        times = [round(time * 100) for time in hold.times]
        return [sections.setdefault(section, len(sections)), times[0], *map(sub, times[1:], times)]

    def train_data(journey: Journey) -> dict[str, Any]:
        return {
            "id": printable(journey.id),
            "name": short(journey.label),
            "tag": graph_label(journey),
            "summary": _summary(timeline, journey),
            "verdict": _verdict(journey),
            "causes": list(_causes_data(timeline, journey, loss_number)),
            "moment": round(_moment(journey), 2),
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
        "rowsAtFirst": _ROWS_AT_FIRST,
        "now": timeline.now,
        "window": timeline.window and timeline.shown(),
        "opening": _opening(timeline, chosen),
        "chosen": trains[chosen.id],
        "circuits": [short(name, 18) for name in circuits],
        "signals": [short(name, 18) for name in signals],
        "trains": [train_data(journey) for journey in timeline.journeys],
        "losses": [
            [trains[loss.train], round(loss.middle, 2), printable(f"{loss.train} {loss.text}")]
            for loss in losses
        ],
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


def _lateness(journey: Journey) -> str:
    late = journey.total_delay
    return "on time" if late < 0.05 else f"{duration(late)} late {printable(journey.event)}"


def _summary(timeline: Timeline, journey: Journey) -> str:
    lines = [short(journey.label), f"{short(journey.origin)} → {short(journey.destination)}"]
    return "\n".join(
        [*lines, f"ends at {timeline.time(journey.exit)}", _lateness(journey), *delay_parts([journey])]
    )


def _verdict(journey: Journey) -> str:
    made_up = f" It has made up {duration(journey.made_up)} of primary delay." * (journey.made_up >= 0.5)
    return f"{short(journey.label)} is {_lateness(journey)}.{made_up}"


def _causes_data(
    timeline: Timeline, journey: Journey, number: Callable[[Loss], int]
) -> Iterator[dict[str, Any]]:
    """Yield each cause of a train's delay, with the numbers of the losses that lead back to its main root."""
    for loss, seconds in journey.causes:
        assert timeline.origins is not None
        trail, root = timeline.origins.trail(loss)
        yield {
            "duration": duration(seconds),
            "trail": [number(each) for each in trail],
            "root": printable(root.text) if loss.knock_on else None,
        }


def _moment(journey: Journey) -> float:
    """Return the time to show of a train: its longest wait, or else the middle of its run."""
    if wait := max(
        (each for each in journey.waits if not each.timetable), key=lambda each: each.seconds, default=None
    ):
        return wait.start + wait.seconds / 2
    return ((journey.holds[0].leave if journey.originates else journey.ready) + journey.exit) / 2


def _line_data(timeline: Timeline, line: Line, trains: dict[str, int]) -> dict[str, Any]:
    def points(path: Path) -> list[list[float]]:
        return [[round(time, 1), round(at, 1)] for time, at in path]

    return {
        "length": line.length,
        "marks": [
            [short(name), at, station, distance(at, line.length), half]
            for name, at, station, half in line.marks
        ],
        "closed": line.closed(timeline.closures),
        "traces": [
            {
                "train": trains[trace.journey.id],
                "planned": points(trace.planned),
                "due": points(trace.due),
                "booked": points(trace.booked),
                "turning": [_rounded(box) for box in trace.turning],
                "simulated": points(trace.simulated),
                "halts": [
                    [*_rounded(place), call_text(timeline, trace.journey, call)]
                    for call, *place in trace.halts
                ],
                "elsewhere": [points(path) for path in trace.elsewhere],
            }
            for trace in line.traces
        ],
    }


def _platform_data(timeline: Timeline, chart: PlatformChart, trains: dict[str, int]) -> dict[str, Any]:
    def bar(whole: Bar) -> list[float]:
        return _rounded(whole)

    def part_data(part: Part) -> dict[str, Any]:
        assert part.hold.call is not None
        return {
            "train": trains[part.journey.id],
            "stands": bar(part.stands),
            "booked": bar(part.booked) if part.timed else None,
            "colour": style.lateness_colour(part.late),
            "text": call_text(timeline, part.journey, part.hold.call),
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
