"""How large a model is."""

import numpy as np

from .model import Flags, Model


def total_sizes(model: Model) -> dict[str, int]:
    rows, columns = model.matrix.shape
    return {
        "rows": rows,
        "columns": columns,
        "binaries": int(_binary(model).sum()),
        "nonzeros": int(model.matrix.nnz),
    }


def family_sizes(model: Model) -> dict[str, dict[str, int]]:
    """Rows and non-zeros of each family of rows, then columns and binaries of each family of columns."""
    sizes: dict[str, dict[str, int]] = {}
    for labels, members, part, weights in (
        (model.rows, "rows", "nonzeros", np.diff(model.matrix.indptr)),
        (model.columns, "columns", "binaries", _binary(model)),
    ):
        counts = np.bincount(labels.family, minlength=len(labels.families))
        parts = np.bincount(labels.family, weights, minlength=len(labels.families))
        for family, count, total in zip(labels.families, counts, parts, strict=True):
            sizes.setdefault(family, {}).update({members: int(count), part: int(total)})
    return sizes


def _binary(model: Model) -> Flags:
    return model.integer & (model.column_lower >= 0) & (model.column_upper <= 1)
