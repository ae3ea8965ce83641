"""The platform chart: a row for each platform, with the booked stay below the planned one."""

from collections import Counter
from collections.abc import Iterable

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ..figure import Box, add_boxes, add_closures, add_legend, closure_key, time_axis
from ..stays import Bar, PlatformChart, Stay
from ..style import BASELINE, CHANGE, CONNECTIONS, INK, LATENESS, MUTED, OTHER_TRAIN, STRIPE, lateness_colour
from ..timeline import Journey, Period, Timeline
from ..wording import short
from .panels import WIDTH, new_panels, periods_of

_STAYS_A_ROW = 8
# Where the planned and the booked bar lie, in rows from the middle of their own.
_PLANNED, _BOOKED = (-0.38, 0.16), (0.23, 0.35)
_LETTER_INCHES = 0.066


def plot_platforms(timeline: Timeline, chart: PlatformChart, chosen: Journey | None) -> Figure:
    """Of the whole plan, or of the time in which the chosen train runs."""
    period = timeline.overview(chosen)
    stays = Counter(stay.held.row for stay in chart.stays if _shows(stay.stands, period))
    height = min(len(chart.rows) * (0.5 if len(chart.rows) <= 8 else 0.3), 60.0)
    periods = periods_of(period, max(stays.values(), default=0) / _STAYS_A_ROW, height)
    figure, panels = new_panels(len(periods), height, f"{short(timeline.name, 60)}: platform chart")
    for axes, shown in zip(panels, periods, strict=True):
        _frame(axes, timeline, chart, shown)
        add_closures(axes, _boxes(chart.closed, (-0.5, 0.5)))
        add_boxes(axes, _boxes((bar for _, _, bar in chart.passing), (-0.2, -0.02)), facecolors=BASELINE)
        here = [stay for stay in chart.stays if _shows(stay.held, shown)]
        _booked(axes, chart.stays, shown)
        _planned(axes, here, chosen)
        _names(axes, here, shown)
        for held, (_, colour) in CONNECTIONS.items():
            for (start, feeder), (end, taker), _ in (each for each in chart.transfers if each.held == held):
                if start < shown[1] and shown[0] < end:
                    rows = [feeder + _PLANNED[0], taker + _PLANNED[0]]
                    axes.plot([start, end], rows, "o-", color=colour, linewidth=0.8, markersize=3, zorder=2.5)
    add_legend(figure, _legend(chart))
    return figure


def _shows(bar: Bar, period: Period) -> bool:
    return bar.start <= period[1] and period[0] <= bar.end


def _boxes(bars: Iterable[Bar], lane: tuple[float, float]) -> list[Box]:
    """A stop with no dwell still shows."""
    return [(start, max(end, start + 0.01), row + lane[0], row + lane[1]) for row, start, end in bars]


def _frame(axes: Axes, timeline: Timeline, chart: PlatformChart, period: Period) -> None:
    rows = range(len(chart.rows))
    axes.set(xlim=period, ylim=(len(rows) - 0.5, -0.5))
    time_axis(axes.xaxis, timeline, period[1] - period[0])
    axes.set_yticks(rows, chart.row_names, color=INK, fontsize=8.5)
    axes.tick_params(axis="y", length=0)
    add_boxes(
        axes, _boxes((Bar(row, *period) for row in rows[::2]), (-0.5, 0.5)), facecolors=STRIPE, zorder=0
    )
    axes.hlines([row - 0.5 for row in chart.station_starts], *period, colors=MUTED, linewidths=0.6)


def _booked(axes: Axes, stays: list[Stay], period: Period) -> None:
    parts = [part for stay in stays for part in stay.parts if part.timed and _shows(part.booked, period)]
    colours = [CHANGE if part.changed else MUTED for part in parts]
    add_boxes(axes, _boxes((part.booked for part in parts), _BOOKED), color=colours, linewidths=0.9)
    for booked, planned in (stay.change for stay in stays if stay.change and _shows(stay.stands, period)):
        time = max(planned.start, period[0] + (period[1] - period[0]) / 200)
        edge = planned.row + _PLANNED[booked.row > planned.row]
        tail = min(max(time, booked.start), booked.end), booked.row + sum(_BOOKED) / 2
        arrow = {"arrowstyle": "-|>", "color": CHANGE, "linewidth": 0.7, "shrinkA": 0, "shrinkB": 0}
        if period[0] <= tail[0] <= period[1]:
            axes.annotate(
                "", (time, edge), tail, arrowprops=arrow | {"mutation_scale": 7, "alpha": 0.6}, zorder=0.9
            )


def _planned(axes: Axes, stays: list[Stay], chosen: Journey | None) -> None:
    parts = [part for stay in stays for part in stay.parts]
    add_boxes(axes, _boxes((stay.held for stay in stays), _PLANNED), facecolors=OTHER_TRAIN)
    colours = [lateness_colour(part.late) for part in parts]
    add_boxes(axes, _boxes((part.stands for part in parts), _PLANNED), facecolors=colours)
    add_boxes(
        axes,
        _boxes((stay.stands for stay in stays), _PLANNED),
        facecolors="none",
        edgecolors=[CHANGE if stay.change else MUTED for stay in stays],
        linewidths=[1.4 if stay.change else 0.5 for stay in stays],
    )
    marked = _boxes((part.stands for part in parts if part.journey is chosen), _PLANNED)
    add_boxes(axes, marked, facecolors="none", edgecolors=INK, linewidths=1.8)


def _names(axes: Axes, stays: list[Stay], period: Period) -> None:
    """In the bar, or else after it, or else before it. `stays` are in order of row and time."""
    letter = (period[1] - period[0]) / (WIDTH - 1.2) * _LETTER_INCHES
    free_from: dict[int, float] = {}
    for stay, following in zip(stays, [*stays[1:], None], strict=False):
        row, start, end = stay.stands
        limit = following.stands.start if following and following.stands.row == row else period[1]
        start, end = max(start, period[0]), min(end, period[1])
        gaps = ((start, end), (end, min(limit, period[1])), (free_from.get(row, period[0]), start))
        free_from[row] = end
        for text, place in stay.label_places:
            left, right = gaps[place]
            if (width := (len(text) + 0.5) * letter) <= right - left:
                middle = ((left + right) / 2, left + width / 2, right - width / 2)[place]
                axes.text(middle, row + sum(_PLANNED) / 2, text, size=7, ha="center", va="center_baseline")
                free_from[row] = max(end, middle + width / 2)
                break


def _legend(chart: PlatformChart) -> list[Artist]:
    legend: list[Artist] = [Patch(facecolor=colour, label=name) for _, name, colour in LATENESS]
    legend.append(Patch(facecolor=OTHER_TRAIN, label="reserved"))
    legend.append(Line2D([], [], color=MUTED, linewidth=3, solid_capstyle="butt", label="booked"))
    if chart.passing:
        legend.append(Line2D([], [], color=BASELINE, linewidth=4, solid_capstyle="butt", label="passes"))
    if any(stay.change for stay in chart.stays):
        legend.append(Patch(facecolor="none", edgecolor=CHANGE, linewidth=1.4, label="platform changed"))
    if chart.closed:
        legend.append(closure_key())
    for held, (name, colour) in CONNECTIONS.items():
        if any(each.held == held for each in chart.transfers):
            legend.append(Line2D([], [], color=colour, linewidth=0.8, marker="o", markersize=3, label=name))
    return legend
