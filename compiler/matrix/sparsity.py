"""A picture of where a matrix has its non-zeros, coloured by the family of each row."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ...infra_specs.atomic import replacing
from ...infra_specs.errors import InputError
from .model import NONE, Ints, Model

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Fewer than half the picture's pixels, so that a lone non-zero among millions is still a visible dot.
MOST_CELLS_A_SIDE = 320
# All dark enough for a dot on white, and neighbours far apart in hue.
_COLOURS = (
    *("#1f63a8", "#f08a1c", "#2a9d4b", "#d62f3a", "#8a55c9", "#7a4a28", "#ee6fc0", "#19b5c7"),
    *("#b5b012", "#14213d", "#ff6f59", "#0b6b5d", "#a3126b", "#6fa8ff", "#6b7d12", "#8d949c"),
    *("#4b1fd1", "#74d14c", "#8c1515", "#c9a27a", "#e01fe0", "#4b5967", "#f2c500", "#5fd6b0"),
)
_INCHES = 7.0


def draw_sparsity(model: Model, path: Path | str) -> None:
    """Write the picture as .png or .svg."""
    from ...plans.report.figure import house_style, image_bytes

    path = Path(path)
    suffix = check_sparsity_path(path)
    with house_style(), replacing(path) as stream:
        stream.write(image_bytes(_plot(model), suffix))


def check_sparsity_path(path: Path) -> str:
    """Refuses what could not be written, before any work is done. Returns the suffix."""
    if path.suffix.lower() not in (".png", ".svg"):
        raise InputError(f"{path}: the name of a sparsity picture must end in .png or .svg")
    return path.suffix.lower()


def family_cells(model: Model) -> Ints:
    """The matrix as a coarse grid: NONE where a cell is empty, or else the family of one of its rows.

    That row is drawn by lot, so that families which share cells show as a mixture, and none hides the rest.
    """
    matrix, families = model.matrix, max(1, len(model.rows.families))
    rows, columns = matrix.shape
    height, width = (int(np.clip(size, 1, MOST_CELLS_A_SIDE)) for size in matrix.shape)
    lots = np.random.default_rng(0).integers(2**31 // families, size=rows, dtype=np.int32)
    tickets = lots * families + model.rows.family
    cell_of_column = np.arange(columns) * width // max(1, columns)
    first_rows = -(np.arange(height + 1) * -rows // height)
    winners = np.full((height, width), NONE, np.int32)
    for band, first, end in zip(winners, first_rows[:-1], first_rows[1:], strict=True):
        borders = matrix.indptr[first : end + 1]
        cells = cell_of_column[matrix.indices[borders[0] : borders[-1]]]
        np.maximum.at(band, cells, np.repeat(tickets[first:end], np.diff(borders)))
    return np.where(winners == NONE, NONE, winners % families).astype(np.int64)


def _plot(model: Model) -> "Figure":
    from matplotlib.colors import to_rgba_array
    from matplotlib.patches import Patch
    from matplotlib.ticker import MaxNLocator

    from ...plans.report.figure import new_chart

    rows, columns = model.matrix.shape
    families = model.rows.families
    title = f"{rows:,} rows, {columns:,} columns, {model.matrix.nnz:,} non-zeros"
    figure, axes = new_chart(_INCHES + 3, _INCHES + 1, title)
    colours = [_COLOURS[index % len(_COLOURS)] for index in range(len(families))]
    # NONE, being -1, takes the last colour.
    pixels = to_rgba_array([*colours, "white"])[family_cells(model)]
    extent = (-0.5, max(1, columns) - 0.5, max(1, rows) - 0.5, -0.5)
    axes.imshow(pixels, extent=extent, aspect="auto", interpolation="none")
    axes.spines[:].set(visible=True, position=("outward", 2))
    for axis, label in ((axes.xaxis, "Column"), (axes.yaxis, "Row")):
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=True, min_n_ticks=1))
        axis.set_major_formatter("{x:,.0f}")
        axis.set_label_text(label)
    _name_column_families(axes, model)

    counts = np.bincount(model.rows.family, minlength=len(families))
    labels = [f"{name}  ({count:,})" for name, count in zip(families, counts, strict=True)]
    handles = [Patch(color=colour) for colour in colours[: len(_COLOURS)]]
    if handles:
        axes.legend(
            handles,
            labels[: len(handles)],
            title="Family (rows)",
            loc="upper left",
            bbox_to_anchor=(1.02, 1),
            alignment="left",
            handlelength=1.0,
        )
    return figure


def _name_column_families(axes: "Axes", model: Model) -> None:
    """Along the top, each run of one family, widest first, as far as the names have room."""
    from ...plans.report.figure import spaced

    family = model.columns.family
    if len(model.columns.families) < 2:
        return
    borders = np.flatnonzero(np.diff(family, prepend=NONE, append=NONE))
    widest = np.argsort(-np.diff(borders), kind="stable")[:40]
    middles = (borders[widest] + borders[widest + 1] - 1) / 2
    shown = spaced(middles.tolist(), len(family) / 45)
    names = [model.columns.families[index] for index in family[borders[widest[shown]]]]
    top = axes.secondary_xaxis("top")
    top.spines[:].set_visible(False)
    top.set_xticks(middles[shown], names, rotation=60, ha="left", rotation_mode="anchor")
    top.tick_params(direction="out", length=5)
