"""Writing a file so that a failure leaves the earlier one whole."""

import errno
import gzip
import os
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from .errors import InputError


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Yield a stream whose content takes the place of `path` only once it is complete."""
    target = Path(os.path.realpath(path))
    draft = _draft_in(target.parent)
    try:
        if path.exists() and not path.is_file():
            # A device or a pipe must be written to, not replaced. A folder fails here, with its reason.
            with path.open("wb") as stream:
                yield stream
            return
        target.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(target)
    except OSError as error:
        raise _unwritable(path, error) from error
    finally:
        with suppress(OSError):
            draft.unlink()


def write_text(path: Path, text: str) -> None:
    """As UTF-8, and compressed if the name says so."""
    content = text.encode("utf-8")
    if path.suffix.lower() == ".gz":
        content = gzip.compress(content, mtime=0)
    with replacing(path) as stream:
        stream.write(content)


def refuse_unwritable(path: Path) -> None:
    """Raise now what `replacing` would raise after the work is done. Leaves nothing behind."""
    try:
        try:
            mode = path.stat().st_mode
        except FileNotFoundError:
            mode = stat.S_IFREG
        if stat.S_ISREG(mode):
            _try_creating(Path(os.path.realpath(path)))
        elif not stat.S_ISFIFO(mode):
            with path.open("wb", buffering=0) as stream:
                stream.write(b"")
        # To open and close a pipe would tell its reader that all has been said.
        elif not os.access(path, os.W_OK):
            raise OSError(errno.EACCES, os.strerror(errno.EACCES))
    except OSError as error:
        raise _unwritable(path, error) from error


def refuse_overwriting(output: Path, inputs: Iterable[Path]) -> None:
    for source in inputs:
        with suppress(OSError, RuntimeError):
            if output.resolve().samefile(source):
                raise InputError(f"{output}: is an input of this command; choose another output with -o")


def _try_creating(target: Path) -> None:
    folder = next(parent for parent in target.parents if parent.exists())
    for name in target.relative_to(folder).parts:
        # Looking a name up is enough to learn that it is too long.
        with suppress(FileNotFoundError):
            (folder / name).lstat()
    draft = _draft_in(folder)
    try:
        draft.write_bytes(b"a full disk still takes an empty file")
    finally:
        with suppress(OSError):
            draft.unlink()


def _draft_in(folder: Path) -> Path:
    return folder / f".railmilp-{os.urandom(6).hex()}.tmp"


def _unwritable(path: Path, error: OSError) -> InputError:
    return InputError(f"{path}: cannot be written: {error.strerror or error}")
