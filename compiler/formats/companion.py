"""The file beside a model that turns its solutions into plans, without the scenario and without compiling."""

import glob
import hashlib
import json
import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from ...infra_specs.atomic import replacing
from ...infra_specs.dump import problem_to_data
from ...infra_specs.errors import InputError
from ...infra_specs.text.documents import read_bytes
from ...plans.files import plan_text
from ...plans.premises import Remainder
from ..changes.ties import tied
from ..compiled import Compiled
from ..matrix.model import Model
from .companion_format import Companion, companion_bytes
from .kinds import MARK, MAX_MODEL_BYTES, kind_for
from .reading import ModelFile, open_model
from .text import Chunk
from .writing import model_chunks, pour

_SUFFIX = ".railmilp"
_SHORT = 16


def companion_path(path: Path) -> Path:
    """Where the companion of the model at `path` is written: `m.mps` has `m.mps.railmilp`."""
    return Path(f"{path}{_SUFFIX}")


def write_compiled(compiled: Compiled, path: Path) -> Path:
    """Write the model and its companion, and return the companion's path.

    Two files cannot be replaced in one step. So the new companion first goes under a name that holds its
    model's fingerprint, where the reader looks too: at every instant there is a whole pair, old or new.
    """
    path, final = Path(path), companion_path(path)
    kind = kind_for(path)
    if os.path.isdir(final):  # noqa: PTH112 - unlike Path.is_dir, it never raises
        raise InputError(f"{final}: cannot be written: it is a folder")
    compiled = tied(compiled)
    ahead = compiled.problem if isinstance(compiled.problem, Remainder) else None
    problem = problem_to_data(ahead.whole if ahead else compiled.problem)
    # Different problems can have the same matrix and names, as when all times are shifted.
    described = json.dumps(problem) + (plan_text(ahead.followed) if ahead else "")
    problem_id = hashlib.sha256(described.encode()).hexdigest()[:_SHORT]
    digest = hashlib.sha256()

    def hashed(chunks: Iterable[Chunk]) -> Iterator[Chunk]:
        for chunk in chunks:
            digest.update(chunk)
            yield chunk

    created = None
    try:
        with replacing(path) as stream:
            pour(hashed(model_chunks(compiled.model, kind, f"{MARK} for problem {problem_id}")), stream, path)
            pending = _pending_path(path, digest.hexdigest())
            created = None if pending.exists() else pending
            with replacing(pending) as companion:
                companion.write(companion_bytes(compiled, problem, digest.hexdigest()))
    except InputError:
        _remove([created] if created else [])
        raise
    try:
        pending.replace(final)
    except OSError as error:
        raise InputError(
            f"{final}: cannot be written: {error.strerror}; it is kept as {pending.name}"
        ) from error
    _remove(final.parent.glob(f"{glob.escape(final.name)}.{'[0-9a-f]' * _SHORT}"))
    return final


def read_compiled(path: Path) -> Compiled | Model:
    """A bare Model if the file has no companion; `formats.is_our_model` tells whether it should have one."""
    file = open_model(Path(path))
    companion = _find_companion(file)
    if companion is None:
        return file.parse()
    return companion.attach_to(file.parse(), file.path)


def read_with_companion(path: Path) -> Compiled:
    """Raises InputError if the file has no companion."""
    compiled = read_compiled(path)
    if not isinstance(compiled, Compiled):
        raise InputError(
            f"{path}: its companion file {companion_path(path).name}, which `compile` writes, is missing"
        )
    return compiled


def _find_companion(file: ModelFile) -> Companion | None:
    fingerprint = file.fingerprint
    # gzip and gunzip rename the model, but not its companion.
    packed = file.path.suffix.lower() == ".gz"
    twin = file.path.with_suffix("") if packed else Path(f"{file.path}.gz")
    refusals = []
    for owner in (file.path, twin):
        for path in filter(os.path.isfile, (companion_path(owner), _pending_path(owner, fingerprint))):
            try:
                companion = Companion(read_bytes(path, MAX_MODEL_BYTES), path)
                if companion.fingerprint == fingerprint:
                    return companion
                file.parse()  # A model that is itself damaged says so.
                raise InputError(
                    f"{path}: is the companion of another model, or {file.path.name} has been changed "
                    "since it was compiled. Compile again, or remove the companion to solve the bare matrix"
                )
            except InputError as refusal:
                if owner == file.path or not twin.exists():
                    refusals.append(refusal)
    if refusals:
        raise refusals[0]
    return None


def _pending_path(model: Path, fingerprint: str) -> Path:
    return Path(f"{companion_path(model)}.{fingerprint[:_SHORT]}")


def _remove(paths: Iterable[Path]) -> None:
    for path in paths:
        with suppress(OSError):
            path.unlink()
