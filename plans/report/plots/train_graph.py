"""The train graph: time against distance along a line, with the booked paths beside the planned ones."""

from collections.abc import Iterator
from itertools import pairwise
from math import atan2, cos, degrees, sin

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..figure import add_boxes, add_closures, add_legend, closure_key, spaced, time_axis
from ..graph_lines import Line, Path, Trace
from ..style import BASELINE, INK, MUTED, OTHER_TRAIN, PLATFORM_BAND
from ..timeline import Journey, Period, Timeline
from ..wording import distance, graph_label, short
from .panels import WIDTH, new_panels, periods_of

_TRAINS_A_PANEL = 60
_DASHES, _DOTS = (0, (3, 2.2)), (0, (1, 1.2))
# Inches.
_LETTER, _LINE = 0.068, 0.11


def plot_train_graph(timeline: Timeline, line: Line, chosen: Journey | None) -> Figure:
    """Of the whole plan, or of the time in which the chosen train runs."""
    period = timeline.overview(chosen)
    busy = sum(_shows(trace.planned, period) for trace in line.traces) / _TRAINS_A_PANEL
    height = min(max(len(line.marks) * 0.28, 6.0 if busy <= 1 else 3.6), 14.0)
    periods = periods_of(period, busy, height)
    title = f"{short(timeline.name, 50)}: train graph, {line.name}"
    figure, panels = new_panels(len(periods), height, title)
    colours = timeline.colours()
    closed = line.closed(timeline.closures)
    for axes, shown in zip(panels, periods, strict=True):
        _frame(axes, timeline, line, shown, height)
        add_closures(axes, closed)
        traces = [trace for trace in line.traces if _shows(trace.planned, shown) or _shows(trace.due, shown)]
        tints = [colours[trace.journey] for trace in traces]
        widths = [2.6 if trace.journey is chosen else 1.3 for trace in traces]
        elsewhere = [path for trace in traces for path in trace.elsewhere]
        due, planned = [trace.due for trace in traces], [trace.planned for trace in traces]
        simulated = [trace.simulated for trace in traces if trace.simulated]
        for paths in (
            LineCollection(elsewhere, colors=OTHER_TRAIN, linewidths=0.7),
            LineCollection(due, colors=tints, linewidths=0.8, linestyles=[_DASHES], alpha=0.65),
            LineCollection(planned, colors=tints, linewidths=widths, joinstyle="round"),
            LineCollection(simulated, colors=INK, linewidths=1.1, linestyles=[_DOTS]),
        ):
            axes.add_collection(paths, autolim=False)
        for trace in (trace for trace in traces if trace.turning):
            add_boxes(axes, trace.turning, facecolors=colours[trace.journey], alpha=0.2)
        if booked := [(*point, colours[trace.journey]) for trace in traces for point in trace.booked]:
            times, places, edges = zip(*booked, strict=True)
            axes.scatter(times, places, 11, "white", edgecolors=edges, linewidths=0.8, zorder=2.1)
        traces.sort(key=lambda trace: (trace.journey is not chosen, -trace.journey.total_delay))
        _name_trains(axes, traces, colours, ((WIDTH - 1.5) / (shown[1] - shown[0]), height / line.length))
    add_legend(figure, _legend(line, bool(closed)))
    return figure


def _shows(path: Path, period: Period) -> bool:
    return path[0][0] < period[1] and period[0] < path[-1][0]


def _frame(axes: Axes, timeline: Timeline, line: Line, period: Period, height: float) -> None:
    margin = line.length / height * 0.1
    axes.set(xlim=period, ylim=(line.length + margin, -margin))
    time_axis(axes.xaxis, timeline, period[1] - period[0])
    stations = [index for index, mark in enumerate(line.marks) if mark.station]
    fitting = spaced([mark.distance for mark in line.marks], line.length / height * 0.13, stations)
    marks = [line.marks[index] for index in fitting]
    places = [mark.distance for mark in marks]
    axes.set_yticks(places, [short(mark.name) for mark in marks])
    axes.tick_params(axis="y", length=0)
    for label, mark in zip(axes.get_yticklabels(), marks, strict=True):
        label.set(color=INK if mark.station else MUTED, weight="bold" if mark.station else "normal")
    edges = [mark.distance + side * mark.half for mark in line.marks for side in (-1, 1)]
    axes.hlines(edges, *period, colors=BASELINE, linewidths=0.6, zorder=0.7)
    platforms = [(*period, mark.distance - mark.half, mark.distance + mark.half) for mark in line.marks]
    add_boxes(axes, platforms, facecolors=PLATFORM_BAND, zorder=0.3)
    right = axes.secondary_yaxis("right")
    right.set_yticks(places, [distance(place, line.length) for place in places], fontsize=8)
    right.tick_params(length=0)


def _name_trains(
    axes: Axes, traces: list[Trace], colours: dict[Journey, str], inches: tuple[float, float]
) -> None:
    """Along each path, where there is room. `inches` are those of a second and of a metre."""
    (start, end), (bottom, _) = axes.get_xlim(), axes.get_ylim()
    taken: list[tuple[float, float, float, float]] = []
    backing = {"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 0} if len(traces) > 30 else None
    for trace in traces:
        text = graph_label(trace.journey)
        half = len(text) * _LETTER / 2
        places = sorted(_label_places(trace.planned), key=lambda place: place[3] * inches[1] < half)
        for time, at, pace, _ in places:
            angle = atan2(inches[1], -pace * inches[0]) if pace < 0 else -atan2(inches[1], pace * inches[0])
            across, down = half * cos(angle) + _LINE / 2, half * abs(sin(angle)) + _LINE / 2
            x, y = (time - start) * inches[0], at * inches[1]
            if not (across < x < (end - start) * inches[0] - across and down < y < bottom * inches[1] - down):
                continue
            if all(abs(x - a) > across + c or abs(y - b) > down + d for a, b, c, d in taken):
                taken.append((x, y, across, down))
                axes.text(
                    time,
                    at,
                    text,
                    color=colours[trace.journey],
                    size=7,
                    weight="bold",
                    ha="center",
                    va="bottom",
                    rotation=degrees(angle),
                    rotation_mode="anchor",
                    bbox=backing,
                    clip_on=True,
                )
                break


def _label_places(path: Path) -> Iterator[tuple[float, float, float, float]]:
    """A time, a distance, the seconds a metre there, and the metres to where it stands or ends."""
    first, last = path[0][1], path[-1][1]
    stands = [first, last, *(low for (_, low), (_, high) in pairwise(path) if low == high)]
    for share in (0.55, 0.8, 0.3, 0.92, 0.12, 0.68, 0.42):
        at = first + (last - first) * share
        for (start, low), (end, high) in pairwise(path):
            if low != high and min(low, high) <= at <= max(low, high):
                pace = (end - start) / (high - low)
                yield start + (at - low) * pace, at, pace, min(abs(at - stand) for stand in stands)
                break


def _legend(line: Line, closed: bool) -> list[Artist]:
    legend: list[Artist] = [
        Line2D([], [], color=INK, linewidth=1.3, label="planned"),
        Line2D([], [], color=MUTED, linewidth=0.9, linestyle=_DASHES, label="if on time"),
    ]
    if any(trace.booked for trace in line.traces):
        ring = Line2D(
            [], [], color=MUTED, linewidth=0, marker="o", markersize=4, fillstyle="none", label="booked"
        )
        legend.append(ring)
    if any(trace.simulated for trace in line.traces):
        legend.append(Line2D([], [], color=INK, linewidth=1.1, linestyle=_DOTS, label="simulated"))
    if any(trace.elsewhere for trace in line.traces):
        legend.append(Line2D([], [], color=OTHER_TRAIN, label="on another line"))
    if closed:
        legend.append(closure_key())
    if any(graph_label(trace.journey) != short(trace.journey.label) for trace in line.traces):
        legend.append(Line2D([], [], linewidth=0, label="(+5) minutes late at worst"))
    return legend
