"""What the matplotlib figures share: style, time axes, and saving."""

import io
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeAlias

import matplotlib as mpl
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter, MaxNLocator, MultipleLocator

from ...infra_specs.clock import format_time
from .style import ALERT, CLOSED, GRID, INK, MUTED
from .timeline import Timeline

# Left, right, and the two ends along y.
Box: TypeAlias = tuple[float, float, float, float]

_CLOCK_STEPS = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, 86400)
_DOTS_PER_INCH = 130
_MOST_DOTS_A_SIDE = 12_000
_STYLE: Any = {
    # Ids are users' text: `$x^$` is no formula.
    "text.parse_math": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "railmilp",
    "font.size": 9,
    "text.color": INK,
    "axes.edgecolor": MUTED,
    "axes.labelcolor": MUTED,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "grid.color": GRID,
    "legend.frameon": False,
    "hatch.linewidth": 0.8,
}


@contextmanager
def house_style() -> Iterator[None]:
    """Independent of the user's matplotlibrc, which might send ids through TeX."""
    with mpl.rc_context(), warnings.catch_warnings():
        mpl.rcdefaults()
        mpl.rcParams.update(_STYLE)
        warnings.filterwarnings("ignore", message="Glyph .* missing from")
        yield


def titled_figure(width: float, height: float, title: str) -> Figure:
    figure = Figure(figsize=(width, height), layout="constrained")
    if title:
        figure.suptitle(title, x=0.01, ha="left", fontsize=11, fontweight="bold")
    return figure


def new_chart(width: float, height: float, title: str) -> tuple[Figure, Axes]:
    figure = titled_figure(width, height, title)
    return figure, figure.add_subplot()


def add_boxes(axes: Axes, boxes: Iterable[Box], **style: Any) -> None:
    corners = [[(x0, y0), (x1, y0), (x1, y1), (x0, y1)] for x0, x1, y0, y1 in boxes if x0 < x1 and y0 < y1]
    style.setdefault("linewidths", 0)
    axes.add_collection(PolyCollection(corners, **style), autolim=False)


def add_closures(axes: Axes, boxes: Iterable[Box]) -> None:
    add_boxes(axes, boxes, facecolors="none", edgecolors=CLOSED, hatch="xxx", linewidths=0.6, alpha=0.55)


def closure_key() -> Patch:
    return Patch(facecolor="none", edgecolor=CLOSED, hatch="xxx", alpha=0.55, label="closed")


def add_legend(figure: Figure, handles: Sequence[Artist]) -> None:
    figure.legend(
        handles=handles, loc="outside lower center", ncols=len(handles), columnspacing=1.2, handlelength=1.3
    )


def time_axis(axis: Axis, timeline: Timeline, span: float) -> None:
    if timeline.clock:
        step = next((step for step in _CLOCK_STEPS if span / step <= 13), 86400 * (span // 864000 + 1))
        last = None if step < 60 else -len(":00")
        axis.set_major_locator(MultipleLocator(step))
        axis.set_major_formatter(FuncFormatter(lambda seconds, _: format_time(round(seconds), True)[:last]))
    else:
        axis.set_major_locator(MaxNLocator(11, steps=[1, 2, 5, 10], integer=True))
        axis.set_major_formatter(FuncFormatter(lambda seconds, _: f"{round(seconds)}"))
        axis.set_label_text("Time (s)")
    axis.grid(True)
    if timeline.now is not None:
        _mark_now(axis, timeline.now)


def _mark_now(axis: Axis, now: float) -> None:
    """Shade what has happened, and rule it off from what is planned. The axis must have its limits."""
    axes, (first, last) = axis.axes, sorted(axis.get_view_interval())
    across = axis is axes.xaxis
    shade, rule = (axes.axvspan, axes.axvline) if across else (axes.axhspan, axes.axhline)
    if now > first:
        shade(first, min(now, last), color=INK, alpha=0.07, linewidth=0, zorder=8)
    if first <= now <= last:
        rule(now, color=ALERT, linewidth=1.1, zorder=9)
        style: Any = {"color": ALERT, "size": 8, "weight": "bold", "textcoords": "offset points", "zorder": 9}
        if across:
            style |= {"xy": (now, 1), "xycoords": axes.get_xaxis_transform(), "va": "bottom"}
            axes.annotate("happened ◂ now", xytext=(10, 2), ha="right", **style)
            axes.annotate("▸ planned", xytext=(13, 2), ha="left", **style)
        else:
            style |= {"xy": (1, now), "xycoords": axes.get_yaxis_transform(), "ha": "right"}
            axes.annotate("now", xytext=(-2, 2), **style)


def spaced(positions: Sequence[float], least: float, preferred: Iterable[int] = ()) -> list[int]:
    """The indices of those labels that fit, at least `least` apart."""
    kept: list[int] = []
    for index in (*preferred, *range(len(positions))):
        if all(abs(positions[index] - positions[other]) >= least for other in kept):
            kept.append(index)
    return sorted(kept)


def settled(figure: Figure) -> Figure:
    """Fit to be drawn outside `house_style`, which makes some labels only when it is first drawn."""
    figure.draw_without_rendering()
    for text in figure.findobj(Text):
        text.set(parse_math=False, usetex=False)
    return figure


def image_bytes(figure: Figure, suffix: str) -> bytes:
    """The same input gives the same bytes."""
    stream = io.BytesIO()
    dots = min(_DOTS_PER_INCH, _MOST_DOTS_A_SIDE / max(figure.get_size_inches()))
    unsigned = {"Date": None, "Creator": None, "Format": None, "Type": None}
    metadata = unsigned if suffix == ".svg" else {"Software": None}
    figure.savefig(stream, format=suffix[1:], dpi=dots, metadata=metadata)
    return stream.getvalue()
