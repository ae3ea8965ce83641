"""Reads a model file, ours or foreign, whatever its name."""

import hashlib
import re
from dataclasses import dataclass
from pathlib import Path

from ...infra_specs.errors import InputError
from ...infra_specs.text.decoding import interpret_decoded
from ...infra_specs.text.documents import read_bytes
from ..matrix.model import Model
from .kinds import HEAD_BYTES, MAX_MODEL_BYTES, Kind, head_of, kind_of
from .mat import model_from_mat
from .npz import model_from_npz
from .parsing.streaming import ends_plainly, is_plain, streamed
from .parsing.tokens import TextKind, Tokens, pieces_of, tokenise
from .sides import restored_from_notes


@dataclass(frozen=True)
class ModelFile:
    """`source` is the content: unpacked and, if text, in UTF-8 with plain line ends, as before it travelled.

    Of a large text it is only the tokens. `fingerprint` is the content's SHA-256.
    """

    path: Path
    kind: Kind
    source: bytes | Tokens
    fingerprint: str

    def parse(self) -> Model:
        if isinstance(self.source, Tokens):
            return _from_tokens(self.source, self.kind)
        if self.kind == "mat":
            return model_from_mat(self.source, self.path)
        if self.kind == "npz":
            return model_from_npz(self.source, self.path)
        return _from_text(self.source, self.kind, self.path)


def read_model(path: Path) -> Model:
    """The matrix and its column names. What the rows and columns stand for is in the companion."""
    return open_model(Path(path)).parse()


def open_model(path: Path) -> ModelFile:
    head = head_of(path)
    kind = kind_of(head)
    # Only MPS that calls itself free is sure to have no spaces in its names.
    free = kind == "mps" and b" FREE\n" in head
    if (kind == "lp" or free) and (large := streamed(path, "mps" if free else "lp", MAX_MODEL_BYTES)):
        return ModelFile(path, "mps" if free else "lp", *large)
    kind, content = _content(path)
    return ModelFile(path, kind, content, hashlib.sha256(content).hexdigest())


def _content(path: Path) -> tuple[Kind, bytes]:
    content = read_bytes(path, MAX_MODEL_BYTES)
    kind = kind_of(content[:HEAD_BYTES])
    if kind is None:
        raise InputError(f"{path}: is not a model file (MPS, LP, or the .mat or .npz that railmilp writes)")
    if kind in ("mps", "lp"):
        if not is_plain(content):
            # A code page can affect only comments and the look of names, so any will do.
            content = interpret_decoded(content, str(path), str.encode, len, encoding="latin-1")
        if not ends_plainly(content):
            content = content.rstrip() + b"\n"
    return kind, content


def _from_text(content: bytes, kind: TextKind, path: Path) -> Model:
    from .parsing.lp import without_block_comments
    from .parsing.mps_sections import without_spaces_in_names

    def parse(text: bytes) -> Model:
        return _from_tokens(tokenise(pieces_of(text), kind, path, len(text)), kind)

    if not content.isascii():
        # A no-break space, pasted from a page, looks like any other.
        content = re.sub(r"[^\S\n]", " ", content.decode()).encode()
    if kind == "lp":
        return parse(without_block_comments(content) if b"/*" in content else content)
    try:
        return parse(content)
    except InputError:
        if (fixed := without_spaces_in_names(content)) is None:
            raise
    return parse(fixed)


def _from_tokens(tokens: Tokens, kind: Kind) -> Model:
    from .parsing.lp import model_from_lp
    from .parsing.mps import model_from_mps

    model = model_from_mps(tokens) if kind == "mps" else model_from_lp(tokens)
    return restored_from_notes(model, tokens.comments)
