"""Each train's primary and knock-on delay, and what the objective counts against first come, first served."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ..figure import add_legend, titled_figure
from ..style import BASELINE, DELAY_COLOURS, INK, MUTED
from ..timeline import Journey, Timeline
from ..wording import number, short

_MOST_TRAINS = 100


def plot_delays(timeline: Timeline) -> Figure:
    journeys = timeline.worst_first(timeline.running)
    title = f"{short(timeline.name, 40)}: {'cost' if timeline.displib else 'delay'} of each train"
    if len(journeys) > _MOST_TRAINS:
        journeys.sort(key=lambda each: -max(each.total_delay, each.delay, timeline.fcfs_delay(each) or 0))
        title += f" (the worst {_MOST_TRAINS} of {len(journeys):,})"
        journeys = journeys[:_MOST_TRAINS]
    compared = timeline.provenance.fcfs is not None
    plots = [_in_parts] * (not timeline.displib) + [_counted] * (compared or timeline.displib)
    figure = titled_figure(5 + 3.5 * len(plots), 1.5 + len(journeys) * (0.3 if compared else 0.2), title)
    panels = figure.subplots(1, len(plots), sharey=True, squeeze=False)[0]
    legend = []
    for axes, plot in zip(panels, plots, strict=True):
        legend += plot(axes, timeline, journeys)
        axes.set(xlim=(0, max(axes.dataLim.x1, 1.0) * 1.12), ylim=(max(len(journeys), 1) - 0.4, -0.6))
        axes.xaxis.grid(True)
        axes.tick_params(axis="y", length=0)
    panels[0].set_yticks(range(len(journeys)), [short(journey.label) for journey in journeys])
    add_legend(figure, legend)
    return figure


def _in_parts(axes: Axes, timeline: Timeline, journeys: list[Journey]) -> list[Patch]:
    rows, left, legend = range(len(journeys)), [0.0] * len(journeys), []
    parts = {
        "primary": [journey.primary_left for journey in journeys],
        "booked too tight": [journey.too_tight for journey in journeys],
        "knock-on": [journey.knock_on for journey in journeys],
    }
    for name, seconds in parts.items():
        if name != "booked too tight" or any(seconds):
            bars = axes.barh(rows, seconds, 0.7, left, color=DELAY_COLOURS[name])
            left = [before + more for before, more in zip(left, seconds, strict=True)]
            legend.append(Patch(color=DELAY_COLOURS[name], label=name))
    axes.bar_label(bars, [number(each.total_delay) for each in journeys], padding=2, fontsize=7, color=MUTED)
    axes.set_xlabel("Total delay (s)")
    if any(made_up := [journey.made_up for journey in journeys]):
        pale: dict[str, Any] = {"color": DELAY_COLOURS["primary"], "alpha": 0.25, "linewidth": 0}
        axes.barh(rows, made_up, 0.7, [journey.total_delay for journey in journeys], **pale)
        legend.append(Patch(label="primary, made up", **pale))
    return legend


def _counted(axes: Axes, timeline: Timeline, journeys: list[Journey]) -> list[Patch]:
    series = [("this plan", INK, [journey.delay for journey in journeys])]
    if compared := timeline.provenance.fcfs is not None:
        series.append(
            ("first come, first served", BASELINE, [timeline.fcfs_delay(each) or 0.0 for each in journeys])
        )
    for index, (_, colour, delays) in enumerate(series):
        rows = [row + (index - 0.5) * 0.4 * compared for row in range(len(journeys))]
        bars = axes.barh(rows, delays, 0.4 if compared else 0.7, color=colour)
        axes.bar_label(bars, [number(delay) for delay in delays], padding=2, fontsize=7, color=MUTED)
    axes.set_xlabel("Cost" if timeline.displib else "Delay that the objective counts (s)")
    return [Patch(color=colour, label=name) for name, colour, _ in series]
