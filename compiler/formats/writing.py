"""Writes a model in the format that a file's name asks for."""

import gzip
from collections.abc import Iterable
from pathlib import Path
from typing import BinaryIO

from ...infra_specs.atomic import replacing
from ..matrix.model import Model
from .kinds import MARK, Kind, kind_for
from .lp import lp_chunks
from .mat import mat_bytes
from .mps import mps_chunks
from .npz import npz_bytes
from .text import Chunk

# Higher levels cost much more time than they save space.
_GZIP_LEVEL = 3


def write_model(model: Model, path: Path) -> None:
    """The same model gives the same bytes. An earlier file stays whole until the new one is complete."""
    path = Path(path)
    chunks = model_chunks(model, kind_for(path), MARK)
    with replacing(path) as stream:
        pour(chunks, stream, path)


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
