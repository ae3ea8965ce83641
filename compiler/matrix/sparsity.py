"""A picture of where a matrix has its non-zeros, coloured by the family of each row.

One panel shows the matrix as it is written, and one sorted by train, so that the trains' blocks can be seen.
"""

from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ...infra_specs.atomic import replacing
from ...infra_specs.errors import InputError
from .model import NONE, Ints, Labels, Model
from .row_order import block_angular, owners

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
# Of each side. The coupling rows outnumber the trains' own by far, and to scale would hide the blocks.
_BLOCKS_SHARE = 0.7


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
    from matplotlib.patches import Patch

    from ...plans.report.figure import titled_figure

    rows, columns = model.matrix.shape
    families = model.rows.families
    title = f"{rows:,} rows, {columns:,} columns, {model.matrix.nnz:,} non-zeros"
    panels = 2 if (owners(model.rows) != NONE).any() else 1
    figure = titled_figure(panels * _INCHES + 3, _INCHES + 1, title)
    _draw_as_written(axes := figure.add_subplot(1, panels, 1), model)
    if panels == 2:
        _draw_by_train(axes := figure.add_subplot(1, panels, 2), model)

    counts = np.bincount(model.rows.family, minlength=len(families))
    labels = [f"{name}  ({count:,})" for name, count in zip(families, counts, strict=True)]
    handles = [Patch(color=colour) for colour in _COLOURS[: len(families)]]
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


def _draw_cells(axes: "Axes", model: Model, extent: tuple[float, float, float, float]) -> None:
    from matplotlib.colors import to_rgba_array

    colours = [_COLOURS[index % len(_COLOURS)] for index in range(len(model.rows.families))]
    # NONE, being -1, takes the last colour.
    pixels = to_rgba_array([*colours, "none"])[family_cells(model)]
    axes.imshow(pixels, extent=extent, aspect="auto", interpolation="none", zorder=2)
    axes.spines[:].set(visible=True, position=("outward", 2))


def _draw_as_written(axes: "Axes", model: Model) -> None:
    from matplotlib.ticker import MaxNLocator

    rows, columns = model.matrix.shape
    _draw_cells(axes, model, (-0.5, max(1, columns) - 0.5, max(1, rows) - 0.5, -0.5))
    for axis, label in ((axes.xaxis, "Column, as written"), (axes.yaxis, "Row, as written")):
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=True, min_n_ticks=1))
        axis.set_major_formatter("{x:,.0f}")
        axis.set_label_text(label)
    _name_column_families(axes, model)


def _draw_by_train(axes: "Axes", model: Model) -> None:
    """Each train's own rows and columns as a block on the diagonal, and the coupling ones squeezed after."""
    from ...plans.report.figure import add_boxes, spaced
    from ...plans.report.wording import printable, short

    (rows, tops), (columns, lefts) = (
        _by_train(labels, len(model.train_ids)) for labels in (model.rows, model.columns)
    )
    halves = ((0.0, _BLOCKS_SHARE), (_BLOCKS_SHARE, 1.0))
    for some_rows, (top, bottom) in zip(rows, halves, strict=True):
        band = model.with_rows_in(some_rows)
        for some_columns, (left, right) in zip(columns, halves, strict=True):
            _draw_cells(axes, replace(band, matrix=band.matrix[:, some_columns]), (left, right, bottom, top))
    blocks = zip(lefts, lefts[1:], tops, tops[1:], strict=False)
    add_boxes(axes, blocks, facecolors="0.94", edgecolors="0.45", linewidths=0.5)
    for rule in (axes.axhline, axes.axvline):
        rule(_BLOCKS_SHARE, color="0.45", linewidth=0.5)
    middles = [(top + bottom) / 2 for top, bottom in pairwise(tops)]
    shown = spaced(middles, 1 / 45)
    coupling = (1 + _BLOCKS_SHARE) / 2
    axes.set_yticks(
        [*(middles[train] for train in shown), coupling],
        [*(short(printable(model.train_ids[train])) for train in shown), f"{len(rows[1]):,}\ncoupling rows"],
    )
    axes.set_xticks(
        [_BLOCKS_SHARE / 2, coupling],
        [f"{len(columns[0]):,} columns of single trains", f"{len(columns[1]):,} shared"],
    )
    axes.set(xlim=(0, 1), ylim=(1, 0), xlabel="Sorted by train; the two parts are not to one scale")


def _by_train(labels: Labels, trains: int) -> tuple[list[Ints], list[float]]:
    """Return the trains' own rows, or columns, and then the others; and the borders of the drawn blocks."""
    owner = owners(labels)
    ends = np.bincount(owner[owner != NONE], minlength=trains).cumsum()
    borders = np.append(0, ends) * _BLOCKS_SHARE / max(1, ends[-1])
    return np.split(block_angular(labels, 0), [ends[-1]]), borders.tolist()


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
