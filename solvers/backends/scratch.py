"""Temporary files, for the solvers that load a model fastest from one, or that log only to one."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from ...compiler.formats.kinds import MARK
from ...compiler.formats.writing import model_chunks
from ...compiler.matrix.model import Model
from ...compiler.matrix.names import column_names
from ...infra_specs.errors import InputError
from .polling import polling


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """Yield a temporary folder. A failure to make or write it becomes an InputError."""
    try:
        with TemporaryDirectory(prefix="railmilp-", ignore_cleanup_errors=True) as folder:
            yield Path(folder)
    except OSError as error:
        raise InputError(f"the solver's temporary files: {error}; TMPDIR names their folder") from error


def write_mps(model: Model, path: Path) -> list[str]:
    """Write the model, and return its columns' names: our own, as MPS cannot hold every foreign one."""
    model = replace(model, column_names=None)
    with path.open("wb") as stream:
        stream.writelines(model_chunks(model, "mps", MARK))
    return column_names(model)


@contextmanager
def following(log: Path) -> Iterator[None]:
    """Copy to standard error what is added to a log file while the block runs."""
    log.touch()
    with log.open(encoding="utf-8", errors="replace") as stream:

        def relay() -> None:
            sys.stderr.write(stream.read())

        with polling(relay):
            yield
        relay()
