"""Which format a file is to have, by its suffix, or has, by its content; and whether it is ours."""

import gzip
import re
import zlib
from pathlib import Path
from typing import Literal, TypeAlias

from ...infra_specs.errors import InputError

Kind: TypeAlias = Literal["mps", "lp", "mat", "npz"]

MARK = "Written by railmilp"
MODEL_FORMAT = "railmilp-model/1"
# The first member of each of our zip archives.
FORMAT_KEY = "railmilp_format"
MAX_MODEL_BYTES = 2**30
HEAD_BYTES = 2**16

_SUFFIXES: dict[str, Kind] = {
    ".mps": "mps",
    ".mps.gz": "mps",
    ".lp": "lp",
    ".lp.gz": "lp",
    ".mat": "mat",
    ".npz": "npz",
}
_MPS_START = re.compile(rb"(?:\s|\*[^\n]*)*+(?:NAME|OBJSENSE|ROWS)(?![ \t]*:)\s", re.IGNORECASE)
_LP_START = re.compile(
    rb"(?:\s|\\[^\n]*|/\*(?s:.*?)\*/)*+(?:min|max)(?:imi[sz]e|imum)?(?![ \t]*:)\s", re.IGNORECASE
)
_MARK_COMMENT = re.compile(rb"(?:NAME[^\n]*\n\*|\\) " + MARK.encode())


def kind_for(path: Path) -> Kind:
    for suffix, kind in _SUFFIXES.items():
        if path.name.lower().endswith(suffix):
            return kind
    raise InputError(f"{path}: a model's file name must end in one of {', '.join(_SUFFIXES)}")


def kind_of(head: bytes) -> Kind | None:
    """The format of the file that, unpacked, begins so."""
    if head.startswith(b"MATLAB "):
        return "mat"
    if head.startswith(b"PK\x03\x04"):
        return "npz" if head[30:].startswith(FORMAT_KEY.encode()) else None
    if _MPS_START.match(_as_ascii(head)):
        return "mps"
    return "lp" if _LP_START.match(_as_ascii(head)) else None


def is_model_file(path: Path) -> bool:
    """False also for a file that cannot be read: the reader that is tried next says why."""
    return kind_of(head_of(path)) is not None


def is_our_model(path: Path) -> bool:
    """Whether railmilp wrote the file, so that a caller can warn of a missing companion."""
    return has_mark(head_of(path))


def has_mark(head: bytes) -> bool:
    kind = kind_of(head)
    if kind == "mat":
        return MARK.encode() in head[:128]
    return kind == "npz" or _MARK_COMMENT.match(_as_ascii(head)) is not None


def require_format(found: str, known: str, path: Path) -> None:
    if found == known:
        return
    name, _, version = found.partition("/")
    if name == known.partition("/")[0] and version.isdecimal():
        raise InputError(f"{path}: has the format {found}, but this railmilp reads {known}; upgrade railmilp")
    raise InputError(f"{path}: has the format {found[:40]!r}, where {known} is needed")


def head_of(path: Path) -> bytes:
    try:
        # A pipe can be read only once, and that is left to its reader.
        if not Path(path).is_file():
            return b""
        with Path(path).open("rb") as stream:
            packed = stream.peek(2).startswith(b"\x1f\x8b")
            return (gzip.GzipFile(fileobj=stream).read1 if packed else stream.read)(HEAD_BYTES)
    except (OSError, ValueError, EOFError, zlib.error):
        return b""


def _as_ascii(head: bytes) -> bytes:
    """Enough of a decoding to find keywords, whether the text is in UTF-8, UTF-16 or a code page."""
    return (
        head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe").replace(b"\r", b"\n").replace(b"\n\n", b"\n")
    )
