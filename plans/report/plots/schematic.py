"""The track schematic."""

from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from ..scene import LAMP_RADIUS, Scene
from ..style import ALERT, INK, LABELS, ROUTE, STROKES
from ..timeline import Journey
from ..wording import short

_PIXELS_PER_INCH = 96
_POINTS = 72 / _PIXELS_PER_INCH
_TITLE_HEIGHT = 26


def plot_schematic(scene: Scene, name: str, journey: Journey | None = None) -> Figure:
    title = short(name, 60) + (f": route of {short(journey.label)}" if journey else "")
    width = max(scene.width, 11 * len(title))
    figure = Figure(figsize=(width / _PIXELS_PER_INCH, (scene.height + _TITLE_HEIGHT) / _PIXELS_PER_INCH))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(scene.height, -_TITLE_HEIGHT))
    axes.set_axis_off()
    axes.text(12, -8, title, va="center", fontsize=11, fontweight="bold")
    for kind, (colour, thickness) in STROKES.items():
        lines = [stroke.points for stroke in scene.strokes if stroke.kind == kind]
        if kind == "track":
            route = [track for hold in journey.holds for track, _ in hold.tracks] if journey else []
            ribbon = [line for track in route for line in scene.tracks[track]]
            axes.add_collection(
                LineCollection(ribbon, colors=ROUTE, linewidths=9 * _POINTS, capstyle="round")
            )
            lines = [line for track in scene.tracks.values() for line in track]
        cap = "butt" if kind == "platform" else "round"
        axes.add_collection(
            LineCollection(lines, colors=colour, linewidths=thickness * _POINTS, capstyle=cap)
        )
    xs, ys = ([lamp[axis] for lamp in scene.lamps.values()] for axis in (0, 1))
    axes.plot(xs, ys, "o", ms=2 * LAMP_RADIUS * _POINTS, mfc=ALERT, mec=INK, mew=0.7, zorder=3)
    for kind, text, x, y in scene.labels:
        colour, size, weight = LABELS[kind]
        axes.text(x, y, text, color=colour, fontsize=size * _POINTS, weight=weight, ha="center", va="center")
    return figure
