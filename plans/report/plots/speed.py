"""One train's speed against distance, under its limits."""

from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ...checking.profile import KMH
from ...decisions import duration
from ..figure import add_legend, new_chart, spaced
from ..graph_lines import curve_of
from ..style import ALERT, INK, MUTED, PLAN, PLATFORM_BAND
from ..timeline import Journey, Timeline
from ..wording import short

# How many labels fit side by side above the chart.
_LABELS = 12


def plot_speed(timeline: Timeline, journey: Journey) -> Figure:
    """Draw the profile by which the train is timed. Waits are marked, for it does not slow for them."""
    profile = journey.profile
    assert profile is not None
    route = f"{short(journey.origin)} to {short(journey.destination)}"
    figure, axes = new_chart(12, 4.8, f"{short(timeline.name, 40)}: speed of {short(journey.label)}, {route}")
    ends = [end / 1000 for end in profile.circuit_ends]
    # The profile's own points have both speeds where a train without rates changes from one to the other.
    between = set(curve_of(profile)) - {point.distance for point in profile.points}
    curve = sorted([*profile.points, *map(profile.at, between)], key=lambda point: point.distance)
    limits = [limit.speed * KMH for limit in profile.limits]
    edges = [0.0, *(limit.end / 1000 for limit in profile.limits)]
    axes.stairs(limits, edges, baseline=None, color=ALERT, linewidth=1.1, zorder=2.5)
    speeds = [point.speed * KMH for point in curve]
    axes.plot([point.distance / 1000 for point in curve], speeds, color=PLAN, linewidth=2.4)
    # A limit far above the train's own speed would flatten its curve.
    axes.set(xlim=(0, ends[-1]), ylim=(0, min(max(limits), 2 * max(speeds) or max(limits)) * 1.08))
    axes.set(xlabel="Distance along its route (km)", ylabel="Speed (km/h)")
    axes.grid(True)

    labels = {}
    for hold, end in zip(journey.holds, ends, strict=True):
        if hold.platform is not None:
            axes.axvspan(end - hold.length / 1000, end, color=PLATFORM_BAND, linewidth=0, zorder=0.3)
            labels[end] = short(hold.station or hold.platform, 18)
    waits = [wait for wait in journey.waits if not wait.timetable]
    for wait in waits:
        at = 0.0 if wait.passage is None else ends[wait.passage]
        axes.axvline(at, color=MUTED, linewidth=1, linestyle=":", clip_on=False)
        labels[at] = f"{labels.get(at, '')}\nwaits {duration(wait.seconds)}".strip()
    places = list(labels)
    shown = [places[index] for index in spaced(places, ends[-1] / _LABELS)]
    axes.secondary_xaxis("top").set_xticks(shown, [labels[at] for at in shown], color=INK, fontsize=8)

    legend = [
        Line2D([], [], color=PLAN, linewidth=2.4, label="speed"),
        Line2D([], [], color=ALERT, linewidth=1.1, label="limit of the track"),
        Patch(color=PLATFORM_BAND, label="platform of a stop"),
        Line2D([], [], color=MUTED, linestyle=":", label="a wait, which costs no braking in the model"),
    ]
    add_legend(figure, legend if waits else legend[:-1])
    return figure
