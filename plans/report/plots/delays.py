"""Each train's delay, against first come, first served."""

from matplotlib.figure import Figure

from ..figure import add_legend, new_chart
from ..style import BASELINE, MUTED, PLAN
from ..timeline import Timeline
from ..wording import number, short

_MOST_TRAINS = 100


def plot_delays(timeline: Timeline) -> Figure:
    journeys = timeline.worst_first()
    title = f"{short(timeline.name, 40)}: {'cost' if timeline.displib else 'delay'} of each train"
    if len(journeys) > _MOST_TRAINS:
        journeys.sort(key=lambda journey: -max(journey.delay, timeline.fcfs_delay(journey) or 0))
        title += f" (the worst {_MOST_TRAINS} of {len(journeys):,})"
        journeys = journeys[:_MOST_TRAINS]
    compared = timeline.provenance.fcfs is not None
    figure, axes = new_chart(8.5, 1.5 + len(journeys) * (0.3 if compared else 0.2), title)
    series = [("this plan", PLAN, [journey.delay for journey in journeys])]
    if compared:
        baseline = [timeline.fcfs_delay(journey) for journey in journeys]
        series.append(("first come, first served", BASELINE, [delay or 0.0 for delay in baseline]))
    legend = []
    for index, (name, colour, delays) in enumerate(series):
        rows = [row + (index - 0.5) * 0.4 * compared for row in range(len(journeys))]
        bars = axes.barh(rows, delays, 0.4 if compared else 0.7, color=colour, label=name)
        axes.bar_label(bars, [number(delay) for delay in delays], padding=2, fontsize=7, color=MUTED)
        legend += bars.patches[:1]
        for patch in bars.patches[:1]:
            patch.set_label(name)
    axes.set_yticks(range(len(journeys)), [short(journey.label) for journey in journeys])
    longest = max([1.0, *(delay for _, _, delays in series for delay in delays)])
    axes.set(xlabel=timeline.delay_word, xlim=(0, longest * 1.1), ylim=(max(len(journeys), 1) - 0.4, -0.6))
    axes.xaxis.grid(True)
    axes.tick_params(axis="y", length=0)
    if compared and legend:
        add_legend(figure, legend)
    return figure
