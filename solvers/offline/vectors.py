"""A solution as bare numbers in the order of the columns, as solvers of a .npz or .mat hand it back."""

import io
import re
from pathlib import Path
from typing import Any

import numpy as np

from ...compiler.changes.tidy import as_vector
from ...compiler.formats.archive import reporting_damage
from ...compiler.matrix.model import Floats
from ...infra_specs.errors import InputError
from ...infra_specs.text.decoding import decode
from ...infra_specs.text.faults import shown

_NUMBER = r"[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|nan|inf(?:inity)?)"
_DECIMAL_COMMA = r"-?\d+(,\d+)?([eE][-+]?\d+)?"
# A list begins with a number and a separator. HiGHS's old files begin with two numbers and a colon.
_LIST = re.compile(
    rf"(?:#.*\n\s*)*[\[\s]*{_NUMBER}(?:[\s,;\]\[]+{_NUMBER}(?=[\s,;\]]|$)(?! :)|[\s,;\]]*$)", re.IGNORECASE
)
# Enough to tell the kind of a file, past any comments at its head.
_HEAD_CHARACTERS = 4000


def vector_in(content: bytes, path: Path) -> Any | None:
    """Return the array of a .npy file or the numbers of a plain list, or None for another kind of file."""
    if content.startswith(b"\x93NUMPY"):
        with reporting_damage(path):
            return np.load(io.BytesIO(content), allow_pickle=False)
    if content.startswith((b"PK\x03\x04", b"MATLAB ")):
        raise InputError(f"{path}: is an archive; save the solution alone, as .npy or as a list of numbers")
    text = decode(content, str(path))
    if not _LIST.match(text.lstrip()[:_HEAD_CHARACTERS]):
        return None
    lines = [line.partition("#")[0].strip() for line in text.split("\n")]
    # A spreadsheet's one column, in a language that writes 0,5.
    if sum(map(bool, lines)) > 1 and all(re.fullmatch(_DECIMAL_COMMA, line) for line in lines if line):
        lines = [line.replace(",", ".") for line in lines]
    numbers = []
    for at, line in enumerate(lines, 1):
        for word in re.findall(r"[^\s,;\[\]]+", line):
            if not re.fullmatch(_NUMBER, word, re.IGNORECASE):
                raise InputError(f"{path}, line {at}: {shown(word)} is not a number")
            numbers.append(float(word))
    return numbers


def checked_vector(given: Any, widths: tuple[int, int], what: str) -> Floats:
    """Return the numbers as a vector, or raise an error that names `what`.

    Its length must be one of the `widths`: of the model as the user has it, and as it is written.
    """
    if isinstance(given, np.ndarray) and np.iscomplexobj(given):
        raise InputError(f"{what} holds complex numbers")
    try:
        size = int(np.size(given))
    except ValueError:
        size = -1
    return as_vector(given, size if size in widths else widths[0], what, np.inf, -np.inf)
