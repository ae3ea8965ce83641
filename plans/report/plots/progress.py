"""Objective and bound over the time of the search."""

from math import isfinite

from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter

from ..figure import add_legend, new_chart
from ..style import MUTED, PHASE_COLOURS, PLAN
from ..timeline import Timeline
from ..wording import number


def plot_progress(timeline: Timeline, bound: float | None, title: str = "") -> Figure:
    """Both lines run on to the end of the search, where they take the plan's own figures."""
    found = timeline.provenance
    moments = sorted(found.incumbents, key=lambda moment: moment.seconds)
    end = max(moments[-1].seconds, found.timings.get("solve", 0.0)) or 1e-3
    costs = _known([*((each.seconds, each.objective) for each in moments), (end, timeline.objective)])
    bounds = _known([*((each.seconds, each.bound) for each in moments), (end, bound)])
    figure, axes = new_chart(11, 3.6, title)
    legend: list[Line2D] = []
    for name, colour, points in (
        ("best plan", PLAN, costs),
        ("lower bound", PHASE_COLOURS["release"], bounds),
    ):
        if points:
            seconds, values = zip(*points, strict=True)
            marked = [i for i, value in enumerate(values) if i == 0 or value != values[i - 1]]
            legend += axes.step(
                seconds,
                values,
                where="post",
                color=colour,
                label=name,
                marker="o",
                markevery=marked,
                ms=3.5 if legend else 6,
                clip_on=False,
            )
    values = tuple(value for _, value in costs)
    if found.fcfs is not None:
        values += (found.fcfs.objective,)
        legend.append(axes.axhline(values[-1], color=MUTED, ls="--", lw=1, label="first come, first served"))
    axes.set(xlabel="Seconds of search", ylabel="Objective", xlim=(0, end * 1.02))
    if min(values) > 0 and max(values) > 30 * min(values):
        # One poor first plan would flatten all the rest.
        axes.set_yscale("symlog", linthresh=10 ** len(str(int(min(values)))) / 10)
    axes.set_ylim(0, max(values) * 1.08 or 1)
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: number(value, 2)))
    axes.grid(True)
    add_legend(figure, legend)
    return figure


def _known(points: list[tuple[float, float | None]]) -> list[tuple[float, float]]:
    """No cost is negative, so neither is a bound worth drawing."""
    return [(seconds, max(value, 0.0)) for seconds, value in points if value is not None and isfinite(value)]
