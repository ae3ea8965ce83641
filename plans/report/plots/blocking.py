"""The blocking-time stairway along one train's route."""

from itertools import groupby
from typing import TypeAlias

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ...decisions import duration
from ..figure import add_boxes, add_closures, add_legend, closure_key, new_chart, spaced, time_axis
from ..style import ALERT, AWAITED_TRAIN, INK, MUTED, OTHER_TRAIN, OVERLAP, PHASE_COLOURS
from ..timeline import PHASES, Hold, Journey, Timeline
from ..wording import awaited, short

# For each circuit of the route: where it begins and ends, and the chosen train's hold on it.
Columns: TypeAlias = dict[str, tuple[float, float, Hold]]


def plot_blocking(timeline: Timeline, journey: Journey) -> Figure:
    columns: Columns = {}
    length = 0.0
    for hold in journey.holds:
        if hold.circuit not in columns:
            columns[hold.circuit] = (length, length + hold.length, hold)
            length += hold.length
    length = length or 1.0
    start, end = timeline.shown(journey)
    width, height = (11.0, 6.8) if len(columns) <= 60 else (18.0, 11.0)
    ends = f", {short(journey.origin)} to {short(journey.destination)}" if journey.origin else ""
    figure, axes = new_chart(width, height, f"Blocking times of {short(journey.label)}{ends}")
    axes.set(xlim=(0, length), ylim=(end, start))
    time_axis(axes.yaxis, timeline, end - start)
    _route_axes(axes, columns, length / (width - 1), timeline)
    legend = _own_train(axes, journey, columns)
    legend += _other_trains(axes, timeline, journey, columns)
    if any(each.overlaps for each in timeline.journeys):
        legend.append(Patch(facecolor="none", edgecolor=OVERLAP, hatch="////", label="overlap"))
    closed = [
        (*columns[circuit][:2], max(first, start), min(last, end))
        for circuit, first, last in timeline.closures
        if circuit in columns and first < end and start < last
    ]
    if closed:
        add_closures(axes, closed)
        legend.append(closure_key())
    _mark_waits(axes, timeline, journey, columns, (end - start) / height / 5)
    add_legend(figure, legend)
    return figure


def _route_axes(axes: Axes, columns: Columns, per_inch: float, timeline: Timeline) -> None:
    spans = list(columns.values())
    centres = [(left + right) / 2 for left, right, _ in spans]
    stops = [index for index, (_, _, hold) in enumerate(spans) if hold.platform is not None]
    shown = spaced(centres, per_inch * 0.105, stops)
    names = [short(hold.circuit, 18) for _, _, hold in spans]
    for index in stops:
        names[index] += f" (pl. {short(str(spans[index][2].platform), 12)})"
    axes.set_xticks([centres[i] for i in shown], [names[i] for i in shown], rotation=90, fontsize=7)
    axes.tick_params(axis="x", length=0)
    axes.set_xlabel("Resources, in order of use" if timeline.displib else "Track circuits, to scale")
    signals = [(right, hold.signal) for _, right, hold in spans if hold.signal is not None]
    if signals:
        widest = max(len(short(name, 18)) for _, name in signals)
        places = [x for x, _ in signals]
        upright = len(spaced(places, per_inch * 0.075 * widest)) < len(signals)
        signals = [signals[index] for index in spaced(places, per_inch * 0.12)]
        top = axes.secondary_xaxis("top")
        top.set_xticks([x for x, _ in signals], [short(name, 18) for _, name in signals], fontsize=8)
        top.tick_params(labelcolor=INK, color=ALERT, length=6, width=1.5, labelrotation=90 * upright)
        for x, _ in signals:
            axes.axvline(x, color=MUTED, linewidth=0.4, linestyle=(0, (3, 4)), zorder=0.6)


def _own_train(axes: Axes, journey: Journey, columns: Columns) -> list[Artist]:
    legend: list[Artist] = []
    for index, phase in enumerate(PHASES):
        boxes = [
            (*columns[hold.circuit][:2], hold.times[index], hold.times[index + 1])
            for hold in journey.holds
            if hold.times[index + 1] - hold.times[index] > 0.01
        ]
        if boxes:
            edge = 0.4 if len(columns) <= 60 else 0
            colour = PHASE_COLOURS[phase]
            add_boxes(
                axes, boxes, facecolors=colour, edgecolors="white", linewidths=edge, zorder=3 - index / 10
            )
            legend.append(Patch(color=colour, label=phase))
    _overlaps(axes, journey, columns, OVERLAP)
    if head := _head(journey, columns):
        axes.add_collection(LineCollection(head, colors=INK, linewidths=1.3, zorder=4, capstyle="round"))
        legend.append(Line2D([], [], color=INK, label="head of train"))
    return legend


def _other_trains(axes: Axes, timeline: Timeline, journey: Journey, columns: Columns) -> list[Artist]:
    start, end = timeline.shown(journey)
    causes = {wait.for_train for wait in journey.waits}
    legend: dict[str, Artist] = {}

    def shows(hold: Hold) -> bool:
        return hold.circuit in columns and hold.times[0] < end and start < hold.times[-1]

    for other in timeline.journeys:
        if other is journey or not other.runs_in((start, end)):
            continue
        _overlaps(axes, other, columns, MUTED)
        stretches = [
            [
                (*columns[hold.circuit][:2], max(hold.times[0], start), min(hold.times[-1], end))
                for hold in holds
            ]
            for shown, holds in groupby(other.holds, shows)
            if shown
        ]
        if not stretches:
            continue
        colour, name = (AWAITED_TRAIN, "waited for") if other.id in causes else (OTHER_TRAIN, "other trains")
        legend[name] = Patch(color=colour, label=name)
        boxes = [box for stretch in stretches for box in stretch]
        add_boxes(axes, boxes, facecolors=colour, edgecolors="white", linewidths=0.3)
        axes.add_collection(LineCollection(_head(other, columns), colors=MUTED, linewidths=0.6))
        for stretch in stretches if len(stretches) <= 4 else [boxes]:
            left, right, top, bottom = max(stretch, key=lambda box: (box[1] - box[0]) * (box[3] - box[2]))
            centre = ((left + right) / 2, (top + bottom) / 2)
            backing = {"facecolor": colour, "linewidth": 0, "pad": 1}
            axes.text(
                *centre, short(other.label), ha="center", va="center", bbox=backing, clip_on=True, size=8
            )
    return [legend[name] for name in sorted(legend)]


def _overlaps(axes: Axes, journey: Journey, columns: Columns, colour: str) -> None:
    boxes = [
        (*columns[circuit][:2], start, end) for circuit, start, end in journey.overlaps if circuit in columns
    ]
    if boxes:
        add_boxes(axes, boxes, facecolors="none", edgecolors=colour, hatch="////", linewidths=0.5, zorder=2)


def _head(journey: Journey, columns: Columns) -> list[list[tuple[float, float]]]:
    """Its path wherever it runs along the route, either way; not where it only crosses it."""
    lines = []
    for hold in journey.holds:
        if hold.circuit in columns:
            left, right, own = columns[hold.circuit]
            if hold.way is None or own.way is None or not set(hold.way) & set(own.way):
                continue
            if hold.way[0] != own.way[0] and hold.way[1] != own.way[1]:
                left, right = right, left
            line = [(left, hold.enter), (right, hold.arrive), (right, hold.leave)]
            lines.append(line[1:] if journey.originates and hold is journey.holds[0] else line)
    return lines


def _mark_waits(
    axes: Axes, timeline: Timeline, journey: Journey, columns: Columns, line_height: float
) -> None:
    start, end = timeline.shown(journey)
    waits = [w for w in journey.waits if not w.timetable and w.start < end and start < w.start + w.seconds]
    middles = [(max(wait.start, start) + min(wait.start + wait.seconds, end)) / 2 for wait in waits]
    labelled = spaced(
        middles, line_height, sorted(range(len(waits)), key=lambda index: -waits[index].seconds)
    )
    for index, wait in enumerate(waits):
        x = 0.0 if wait.passage is None else columns[journey.holds[wait.passage].circuit][1]
        axes.plot(
            [x, x],
            [wait.start, wait.start + wait.seconds],
            color=ALERT,
            lw=3,
            zorder=5,
            solid_capstyle="butt",
        )
        if index in labelled:
            side = -1 if x > axes.get_xlim()[1] * 0.8 else 1
            axes.annotate(
                f"waits {duration(wait.seconds)}{awaited(timeline, wait)}",
                (x, middles[index]),
                (6 * side, 0),
                textcoords="offset points",
                ha="left" if side > 0 else "right",
                va="center",
                color=ALERT,
                size=8,
                zorder=6,
                bbox={"facecolor": "white", "alpha": 0.9, "linewidth": 0, "pad": 1.5},
            )
