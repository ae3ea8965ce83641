"""The one place where files are read: within limits, unpacked, decoded, and parsed as JSON or YAML."""

import gzip
import io
import json
import zlib
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import InputError
from ..limits import MAX_FILE_BYTES, MEGABYTE
from .decoding import decode
from .faults import Faults, shown
from .json_text import parse_json

_NO_COMMENTS = "JSON has no comments; YAML has, after #"


class Document(NamedTuple):
    """Plain lists and mappings, and a collector that knows their lines. In YAML every scalar is text."""

    data: Any
    faults: Faults


def read_bytes(path: Path | str, limit: int = MAX_FILE_BYTES) -> bytes:
    """The content of a file, unpacked if it is gzip. `limit` holds before and after unpacking."""
    try:
        with Path(path).open("rb") as stream:
            raw = _within(stream, limit, f"{path}: is too large")
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except IsADirectoryError:
        raise InputError(f"{path}: is a folder, not a file") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {getattr(error, 'strerror', None) or error}") from None
    if not raw.startswith(b"\x1f\x8b"):
        return raw
    try:
        return _within(gzip.GzipFile(fileobj=io.BytesIO(raw)), limit, f"{path}: is too large when unpacked")
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path}: is a damaged or cut-off gzip file: {error}") from None


def _within(stream: Any, limit: int, complaint: str) -> bytes:
    chunks, size = [], 0
    while chunk := stream.read(4 * MEGABYTE):
        chunks.append(chunk)
        size += len(chunk)
        if size > limit:
            raise InputError(f"{complaint} (the limit is {limit / MEGABYTE:,.0f} MB)")
    return b"".join(chunks)


def read_text(path: Path | str, limit: int = MAX_FILE_BYTES) -> str:
    """The text of a file, with no byte-order mark and with plain line ends."""
    return decode(read_bytes(path, limit), str(path))


def read_document(path: Path | str) -> Document:
    document = parse_document(read_text(path), str(path))
    document.faults.raise_if_any()
    return document


def parse_document(text: str, origin: str) -> Document:
    """Repeated keys are left in the document's faults, to be reported with whatever else is found."""
    first = text.lstrip()[:1]
    if not first:
        raise InputError(f"{origin}: is empty")
    if first in "[{":
        try:
            return Document(*parse_json(text, origin))
        except json.JSONDecodeError as error:
            # YAML may begin with a bracket too.
            if not origin.lower().removesuffix(".gz").endswith((".yaml", ".yml")):
                raise InputError(_json_message(error, origin)) from None
    elif text.lstrip().startswith(("//", "/*")):
        raise InputError(f"{origin}, line 1: is not valid JSON: {_NO_COMMENTS}")
    from .yaml_text import parse_yaml

    return Document(*parse_yaml(text, origin))


def _json_message(error: json.JSONDecodeError, origin: str) -> str:
    before, rest = error.doc[: error.pos].rstrip(), error.doc[error.pos :].strip()
    if not rest:
        cause = "it ends too early; is the file cut off?"
    elif before.endswith(",") and rest[0] in "]}":
        cause = f"there is a comma before {rest[0]!r}"
    elif rest[0] in "/#":
        cause = _NO_COMMENTS
    else:
        cause = f"{error.msg.removesuffix(' at')} at {shown(rest[:20].splitlines()[0])}"
    return f"{origin}, line {error.lineno}, column {error.colno}: is not valid JSON: {cause}"
