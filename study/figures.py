"""The report's figures, as SVG. They hold no text of the user's but the names of solvers."""

import io
from itertools import product

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter, PercentFormatter

from .design import MODEL_NAMES, Setup
from .sample import Sample

# Okabe and Ito's colours, which stay apart for colour-blind readers.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_PANEL_INCHES = 3.7


def row_order_figure(sample: Sample, formulation: str) -> bytes:
    """The paper's Figure 3, with the control beside it."""
    design = sample.design
    bases = [base for base in design.bases() if base.formulation == formulation]
    figure, panels = _panels(len(design.solvers), len(design.overlaps), _PANEL_INCHES)
    others = [setup for setup in design.setups() if setup.formulation == formulation]
    times = np.concatenate([sample.seconds(setup) for setup in others])
    times = times[~np.isnan(times)]
    low, high = (times.min() / 1.5, times.max() * 1.5) if times.size else (0.01, design.time_limit)
    for axes, base in zip(panels, bases, strict=True):
        axes.set(xscale="log", yscale="log", xlim=(low, high), ylim=(low, high), aspect="equal")
        axes.plot([low, high], [low, high], color="0.3", linewidth=0.8)
        if low < design.time_limit < high:
            axes.axvline(design.time_limit, color="0.3", linewidth=0.8, linestyle=":", label="time limit")
            axes.axhline(design.time_limit, color="0.3", linewidth=0.8, linestyle=":")
        x, y = sample.paired(base, base._replace(control=True))
        axes.scatter(x, y, s=24, marker="x", color=_COLOURS[1], linewidths=1, label="control: another seed")
        for order, colour, marker in zip(
            design.row_orders[1:], (_COLOURS[0], *_COLOURS[2:]), "os^", strict=False
        ):
            x, y = sample.paired(base, base._replace(row_order=order))
            axes.scatter(
                x, y, s=24, marker=marker, facecolors="none", edgecolors=colour, label=f"{order} rows"
            )
        axes.set_title(f"{base.solver}, {base.model}", parse_math=False)
        axes.set(xlabel=f"{base.row_order} rows, s", ylabel="other rows or seed, s")
        _label_plainly(axes, high / low)
    return _as_svg(figure, panels[0])


def performance_ratios(sample: Sample, setups: list[Setup]) -> list[list[float]]:
    """For each setup, its time over the fastest's on each scenario that it solved, in rising order."""
    times = np.array([sample.seconds(setup) for setup in setups])
    solved = np.array([[run.proven for run in sample.of(setup)] for setup in setups])
    fastest = np.where(solved, times, np.inf).min(axis=0)
    return [sorted((row[done] / fastest[done]).tolist()) for row, done in zip(times, solved, strict=True)]


def performance_profile(sample: Sample) -> bytes:
    design = sample.design
    figure, panels = _panels(1, len(design.overlaps), _PANEL_INCHES * 1.2)
    styles = list(product(("-", "--", ":")[: len(design.formulations)], range(len(design.solvers))))
    for axes, overlaps in zip(panels, design.overlaps, strict=True):
        setups = [base for base in design.bases() if base.overlaps == overlaps]
        curves = performance_ratios(sample, setups)
        widest = max([2.0, *(ratios[-1] * 1.3 for ratios in curves if ratios)])
        for setup, ratios, (line, solver) in zip(setups, curves, styles, strict=True):
            shares = np.array([0, *range(1, len(ratios) + 1), len(ratios)]) / len(sample.numbers)
            colour, label = _COLOURS[solver % len(_COLOURS)], f"{setup.formulation}, {setup.solver}"
            axes.step([1, *ratios, widest], shares, where="post", linestyle=line, color=colour, label=label)
        axes.set(xscale="log", xlim=(1, widest), ylim=(-0.02, 1.02), title=MODEL_NAMES[overlaps])
        axes.set(xlabel="run time over the fastest's", ylabel="scenarios solved")
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        _label_plainly(axes, widest)
    return _as_svg(figure, panels[0])


def _panels(rows: int, columns: int, width: float) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(max(columns * width, 5), rows * _PANEL_INCHES + 0.5), layout="constrained")
    panels = [figure.add_subplot(rows, columns, index + 1) for index in range(rows * columns)]
    for axes in panels:
        axes.grid(color="0.92")
        axes.set_axisbelow(True)
    return figure, panels


def _label_plainly(axes: Axes, span: float) -> None:
    steps = (1.0,) if span > 300 else (1.0, 3.0) if span > 50 else (1.0, 2.0, 5.0)
    for axis in (axes.xaxis, axes.yaxis):
        if axis.get_scale() == "log":
            axis.set_major_locator(LogLocator(subs=steps))
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
            axis.set_minor_formatter(NullFormatter())


def _as_svg(figure: Figure, labelled: Axes) -> bytes:
    handles, labels = labelled.get_legend_handles_labels()
    columns = max(1, int(figure.get_figwidth() / 2.2))
    figure.legend(handles, labels, loc="outside upper center", ncols=columns, frameon=False)
    stream = io.BytesIO()
    with rc_context({"svg.hashsalt": "railmilp"}):
        figure.savefig(stream, format="svg", metadata={"Date": None, "Creator": None})
    return stream.getvalue()
