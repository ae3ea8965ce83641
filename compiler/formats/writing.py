"""Writes a model in the format that a file's name asks for."""

import gzip
from collections.abc import Iterable
from itertools import accumulate
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ...infra_specs.atomic import replacing
from ..matrix.model import Model
from .kinds import MARK, MAX_MODEL_BYTES, Kind, kind_for
from .lp import lp_chunks
from .mat import mat_bytes
from .mps import mps_chunks
from .npz import npz_arrays, npz_bytes
from .text import Chunk

# Higher levels cost much more time than they save space.
_GZIP_LEVEL = 3
# Room for a file's head, and for the headers of an archive's members.
_HEAD_ROOM = 4096
# No format spends more on a coefficient, or on a row or column: names have up to 255 characters.
_MOST_PER_ENTRY, _MOST_PER_NAME = 800, 2000


def write_model(model: Model, path: Path) -> None:
    """The same model gives the same bytes. An earlier file stays whole until the new one is complete."""
    path = Path(path)
    chunks = model_chunks(model, kind_for(path), MARK)
    with replacing(path) as stream:
        pour(chunks, stream, path)


def too_large_to_read(model: Model, path: Path) -> bool:
    """Whether the file, in the format that its name asks for, would be refused when read. Writes nothing."""
    kind, room = kind_for(Path(path)), MAX_MODEL_BYTES - _HEAD_ROOM
    if _MOST_PER_ENTRY * model.matrix.nnz + _MOST_PER_NAME * sum(model.matrix.shape) <= room:
        return False
    if kind == "npz":
        return sum(np.asarray(array).nbytes for array in npz_arrays(model, MARK).values()) > room
    return any(size > room for size in accumulate(map(len, model_chunks(model, kind, MARK))))


def model_chunks(model: Model, kind: Kind, mark: str) -> Iterable[Chunk]:
    match kind:
        case "mps":
            return mps_chunks(model, mark)
        case "lp":
            return lp_chunks(model, mark)
        case "mat":
            return [mat_bytes(model, mark)]
        case "npz":
            return [npz_bytes(model, mark)]


def pour(chunks: Iterable[Chunk], stream: BinaryIO, path: Path) -> None:
    """Packs the chunks if the path asks for it, leaving the time and the file's name out of the header."""
    if path.name.lower().endswith(".gz"):
        with gzip.GzipFile("", "wb", _GZIP_LEVEL, stream, mtime=0) as packed:
            packed.writelines(chunks)
    else:
        stream.writelines(chunks)
