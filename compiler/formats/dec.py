"""The train blocks in the .dec format of GCG and SCIP."""

from pathlib import Path

import numpy as np

from ...infra_specs.atomic import replacing
from ...infra_specs.errors import InputError
from ..matrix.model import NONE, Model
from ..matrix.names import spaced_row_names
from ..matrix.row_order import owners
from ..matrix.words import Vocabulary
from .sides import one_sided
from .text import Chunks, lines
from .writing import pour


def write_decomposition(model: Model, path: Path) -> None:
    """One block for each train's own rows; the coupling rows are the master's. Names are the model file's."""
    path = Path(path)
    if not model.train_ids:
        raise InputError(f"{path}: the model has no trains, so it has no blocks")
    model, words = one_sided(model), Vocabulary()
    first_row, newline = words.add(spaced_row_names(model)), words.word("\n")
    owner = owners(model.rows)
    order = np.argsort(owner, kind="stable")
    edges = np.searchsorted(owner[order], np.arange(NONE + 1, len(model.train_ids)))
    master, *blocks = np.split(first_row + order, edges)
    filled = (rows for rows in blocks if rows.size)
    sections = {f"BLOCK {number}": rows for number, rows in enumerate(filled, 1)}

    def chunks() -> Chunks:
        yield f"PRESOLVED\n0\nNBLOCKS\n{len(sections)}\n".encode()
        for title, rows in {**sections, "MASTERCONSS": master}.items():
            yield f"{title}\n".encode()
            yield from lines(words, len(rows), rows, newline)

    with replacing(path) as stream:
        pour(chunks(), stream, path)
