"""Reads a model file, ours or foreign, whatever its name."""

from dataclasses import dataclass
from pathlib import Path

from ...infra_specs.errors import InputError
from ..matrix.model import Model
from .kinds import HEAD_BYTES, MAX_MODEL_BYTES, Kind, kind_of
from .mat import model_from_mat
from .npz import model_from_npz


@dataclass(frozen=True)
class ModelFile:
    """`content` is unpacked and, if text, in UTF-8 with plain line ends: as it was before it travelled."""

    path: Path
    kind: Kind
    content: bytes

    def parse(self) -> Model:
        if self.kind == "mat":
            return model_from_mat(self.content, self.path)
        if self.kind == "npz":
            return model_from_npz(self.content, self.path)
        from .highs_reader import model_from_text

        return model_from_text(self.content, self.kind, self.path)


def read_model(path: Path) -> Model:
    """The matrix and its column names. What the rows and columns stand for is in the companion."""
    return open_model(Path(path)).parse()


def open_model(path: Path) -> ModelFile:
    from ...infra_specs.text.decoding import interpret_decoded
    from ...infra_specs.text.documents import read_bytes

    content = read_bytes(path, MAX_MODEL_BYTES)
    kind = kind_of(content[:HEAD_BYTES])
    if kind is None:
        raise InputError(f"{path}: is not a model file (MPS, LP, or the .mat or .npz that railmilp writes)")
    if kind in ("mps", "lp"):
        if not content.isascii() or any(byte in content for byte in (b"\r", b"\0", b"\x1a")):
            # A code page can affect only comments and the look of names, so any will do.
            content = interpret_decoded(content, str(path), str.encode, len, encoding="latin-1")
        if not content.endswith(b"\n") or content[-2:].isspace():
            content = content.rstrip() + b"\n"
    return ModelFile(path, kind, content)
