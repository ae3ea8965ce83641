"""The occupation chart: every circuit, and who holds it when."""

from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ..figure import Box, add_boxes, add_closures, add_legend, closure_key, new_chart, spaced, time_axis
from ..style import MUTED, STRIPE
from ..timeline import Journey, Timeline
from ..wording import short

_WIDTH = 15.0


def plot_occupation(timeline: Timeline, chosen: Journey | None) -> Figure:
    """Of the whole plan, or of the time in which the chosen train runs."""
    start, end = timeline.shown(None if timeline.window else chosen)
    row = {circuit: index for index, circuit in enumerate(timeline.circuits)}
    rows = max(len(row), 1)
    plot_height = min(max(rows * 0.115, 2.5), 16)
    title = f"{short(timeline.name, 60)}: occupation of {timeline.circuit_word}s"
    figure, axes = new_chart(_WIDTH, plot_height + 1.2, title)
    axes.set(xlim=(start, end), ylim=(rows - 0.5, -0.5 - 0.25 * rows / plot_height))
    time_axis(axes.xaxis, timeline, end - start)
    shown = spaced(range(len(row)), rows / plot_height * 0.105)
    axes.set_yticks(shown, [short(timeline.circuits[index]) for index in shown], fontsize=7)
    axes.tick_params(axis="y", length=0)
    add_boxes(
        axes,
        [(start, end, index - 0.5, index + 0.5) for index in range(0, rows, 2)],
        facecolors=STRIPE,
        zorder=0,
    )

    def bar(circuit: str, left: float, right: float) -> Box:
        return left, right, row[circuit] - 0.42, row[circuit] + 0.42

    add_closures(axes, [bar(*closure) for closure in timeline.closures])
    letter, line = (end - start) / _WIDTH * 0.075, rows / plot_height * 0.13
    named: list[Box] = []
    for journey, colour in timeline.colours().items():
        holds = [hold for hold in journey.holds if hold.times[0] < end and start < hold.times[-1]]
        if not holds:
            continue
        reserved = [bar(hold.circuit, hold.times[0], hold.times[-1]) for hold in holds]
        add_boxes(axes, reserved, facecolors=colour, alpha=0.35)
        add_boxes(
            axes,
            [bar(hold.circuit, hold.enter, hold.cleared) for hold in holds],
            color=colour,
            linewidths=0.5,
        )
        if journey.overlaps:
            overlaps = [bar(*overlap) for overlap in journey.overlaps]
            add_boxes(axes, overlaps, facecolors="none", edgecolors=colour, hatch="//////")
        name = short(journey.label)
        # Past the first few circuits a name would lie in the thick of the traffic.
        for hold in holds[journey.originates :][:4]:
            x, y = min(max(hold.times[0], start), end - letter * len(name)), row[hold.circuit] - 0.5
            box = (x, x + letter * len(name), y - line, y)
            if not any(box[0] < b[1] and b[0] < box[1] and box[2] < b[3] and b[2] < box[3] for b in named):
                named.append(box)
                backing = {"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 0.4}
                axes.text(
                    x, y, name, color=colour, size=7, weight="bold", va="bottom", bbox=backing, clip_on=True
                )
                break
    legend = [
        Patch(color=MUTED, label="occupied"),
        Patch(color=MUTED, alpha=0.35, linewidth=0, label="reserved"),
    ]
    if any(journey.overlaps for journey in timeline.journeys):
        legend.append(Patch(facecolor="none", edgecolor=MUTED, hatch="//////", label="overlap"))
    if timeline.closures:
        legend.append(closure_key())
    add_legend(figure, legend)
    return figure
