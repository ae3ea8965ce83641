"""Reads a large MPS or LP file piece by piece, so that its text is never in memory."""

import gzip
import hashlib
import zlib
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from .tokens import LARGE_BYTES, PIECE_BYTES, TextKind, Tokens, tokenise

# About how many times smaller gzip makes a model.
_PACKING = 12


class _NeedsCare(Exception):
    """The text has to be decoded or tidied first, or is past the limit."""


def is_plain(text: bytes) -> bool:
    return text.isascii() and not any(byte in text for byte in (b"\r", b"\0", b"\x1a"))


def ends_plainly(text: bytes) -> bool:
    return text.endswith(b"\n") and not text[-2:-1].isspace()


def streamed(path: Path, kind: TextKind, limit: int) -> tuple[Tokens, str] | None:
    """The tokens and the text's SHA-256. None leaves the file to the reader that takes it whole."""
    digest = hashlib.sha256()

    def next_piece(stream: Any) -> bytes:
        piece: bytes = stream.read(PIECE_BYTES) + stream.readline(PIECE_BYTES)
        digest.update(piece)
        return piece

    def pieces(stream: Any) -> Iterator[bytes]:
        size, last = 0, b""
        # Unpacking and hashing release the interpreter's lock, as the numbering of words does.
        with ThreadPoolExecutor(1) as ahead:
            coming = ahead.submit(next_piece, stream)
            while piece := coming.result():
                coming = ahead.submit(next_piece, stream)
                size, last = size + len(piece), piece
                if size > limit or not piece.endswith(b"\n") or not is_plain(piece):
                    raise _NeedsCare
                if kind == "lp" and b"*" in piece:  # It may begin a comment of several lines.
                    raise _NeedsCare
                yield piece
        if len(last) < 2 or not ends_plainly(last):
            raise _NeedsCare

    try:
        with path.open("rb") as file:
            packed = file.peek(2).startswith(b"\x1f\x8b")
            size = path.stat().st_size * (_PACKING if packed else 1)
            if size < LARGE_BYTES or path.stat().st_size > limit:
                return None
            tokens = tokenise(pieces(gzip.GzipFile(fileobj=file) if packed else file), kind, path, size)
    except (_NeedsCare, OSError, EOFError, zlib.error):
        return None
    return tokens, digest.hexdigest()
