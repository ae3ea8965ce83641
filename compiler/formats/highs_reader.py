"""Reads MPS and LP through HiGHS, and refuses what HiGHS would pass over or a Model cannot hold."""

import re
from pathlib import Path
from tempfile import TemporaryDirectory

import highspy
import numpy as np
from scipy.sparse import csc_array

from ...infra_specs.errors import InputError
from ..matrix.model import Model
from .bare import bare_model
from .kinds import HEAD_BYTES, Kind, has_mark
from .text import PLACEHOLDER

_LINEAR_ONLY = "railmilp reads only linear models with continuous and integer columns"
_UNSUPPORTED = {
    "quadratic constraints": r"quadratic (rows|constraints)",
    "SOS constraints": r"SOS( constraints are)? not supported|cannot parse SETS",
    "indicator constraints": r"indicator constraints|cannot parse INDICATORS",
    "general constraints": r"cannot parse GENCONS",
}
_LAZY_SECTION = re.compile(rb"\n(?:LAZYCONS|USERCUTS|\s?lazy constraints|\s?user cuts)\s", re.IGNORECASE)
# HiGHS warns of these, and reads on with what other solvers take for a different model.
_LOSS = re.compile(r"ignored|same name")
_TINY_VALUES = re.compile(r"\|value")
_SENSE_ON_HEADER = re.compile(rb"^(OBJSENSE)[ \t]+(\w+)", re.MULTILINE | re.IGNORECASE)
_OBJECTIVE_NAME = re.compile(rb"^OBJNAME\s+(\S+)", re.MULTILINE)
_FIRST_FREE_ROW = re.compile(rb"^[ \t]+N[ \t]+(\S+)", re.MULTILINE)
_ROWS_SECTION = re.compile(rb"^[ \t]*ROWS\s", re.MULTILINE | re.IGNORECASE)
_MPS_ENDING = re.compile(rb"\nENDATA\s", re.IGNORECASE)


def model_from_text(content: bytes, kind: Kind, path: Path) -> Model:
    _require_ending(content, kind, path)
    if kind == "mps":
        if not _ROWS_SECTION.search(content):
            # As with an Xpress solution, which also runs from NAME to ENDATA.
            raise InputError(f"{path}: has no ROWS section, so it is not a model; is it a solution file?")
        content = _with_plain_objective(content, path)
    highs = _read(content, kind, path)
    lp = highs.getLp()
    try:
        names = lp.col_names_
    except UnicodeDecodeError:
        raise InputError(f"{path}: its column names are not text") from None
    if highs.getHessianNumNz():
        raise InputError(f"{path}: has a quadratic objective; {_LINEAR_ONLY}")
    types = np.array([each.value for each in lp.integrality_] or np.zeros(lp.num_col_))
    for semi, what in (
        (highspy.HighsVarType.kSemiContinuous, "semi-continuous"),
        (highspy.HighsVarType.kSemiInteger, "semi-integer"),
    ):
        for column in np.flatnonzero(types == semi.value)[:1]:
            raise InputError(f"{path}: the column {names[column]!r} is {what}; {_LINEAR_ONLY}")

    entries = lp.a_matrix_
    matrix = csc_array(
        (np.array(entries.value_, np.float64), np.array(entries.index_, np.int32), np.array(entries.start_)),
        shape=(lp.num_row_, lp.num_col_),
    ).tocsr()
    rows = columns = slice(None)
    if kind == "lp" and has_mark(content[:HEAD_BYTES]):
        rows = slice(0 if lp.num_row_ == 1 and lp.row_names_ == [PLACEHOLDER] else None)
        columns = slice(0 if names == [PLACEHOLDER] else None)
    sign = -1.0 if lp.sense_ == highspy.ObjSense.kMaximize else 1.0
    return bare_model(
        path,
        name=path.name.partition(".")[0],
        matrix=matrix[rows, columns],
        rows=(lp.row_lower_[rows], lp.row_upper_[rows]),
        columns=(lp.col_lower_[columns], lp.col_upper_[columns]),
        cost=sign * np.array(lp.col_cost_)[columns],
        integer=types[columns],
        names=names[columns],
        sign=sign,
        offset=lp.offset_,
    )


def _require_ending(content: bytes, kind: Kind, path: Path) -> None:
    """Most readers take a cut-off file for a smaller model."""
    if kind == "mps":
        # Notes may follow ENDATA; HiGHS would also pass over a second part, such as a quadratic one.
        endings = len(_MPS_ENDING.findall(content))
        if endings > 1:
            raise InputError(f"{path}: has more than one ENDATA; a file may hold only one linear model")
    else:
        code = b" ".join(line.partition(b"\\")[0] for line in content[-HEAD_BYTES:].splitlines())
        endings = code.lower().split()[-1:].count(b"end")
    if not endings:
        ending = "ENDATA" if kind == "mps" else "End"
        raise InputError(f"{path}: does not finish with {ending}; is the file cut off?")


def _with_plain_objective(content: bytes, path: Path) -> bytes:
    """HiGHS minimises under `OBJSENSE MAXIMIZE` on one line, and takes the first free row despite OBJNAME."""
    head = content[:HEAD_BYTES]
    if named := _OBJECTIVE_NAME.search(head):
        first = _FIRST_FREE_ROW.search(content)
        if first is None or first[1] != named[1]:
            raise InputError(f"{path}: OBJNAME is not supported; make the objective the first N row")
    if _SENSE_ON_HEADER.search(head):
        return _SENSE_ON_HEADER.sub(rb"\1\n \2", content, count=1)
    return content


def _read(content: bytes, kind: Kind, path: Path) -> highspy.Highs:
    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    highs.setOptionValue("log_to_console", False)
    highs.setOptionValue("small_matrix_value", 1e-12)
    try:
        # HiGHS reads only from a file, and goes by its suffix.
        with TemporaryDirectory(prefix="railmilp-") as folder:
            copy, log_file = Path(folder) / f"model.{kind}", Path(folder) / "log"
            copy.write_bytes(content)
            highs.setOptionValue("log_file", str(log_file))
            status = highs.readModel(str(copy))
            highs.setOptionValue("log_file", "")
            log = log_file.read_text("utf-8", "replace").replace(str(copy), "")
    except OSError as error:
        raise InputError(f"{path}: cannot be copied to the temporary folder: {error.strerror}") from error

    messages = re.findall(r"^(ERROR|WARNING): +(.*)(?:\n *--> :(\d+))?", log, re.MULTILINE)
    if status == highspy.HighsStatus.kError:
        for construct, pattern in _UNSUPPORTED.items():
            if re.search(pattern, log, re.IGNORECASE):
                raise InputError(f"{path}: has {construct}; {_LINEAR_ONLY}")
        if _LAZY_SECTION.search(content):
            raise InputError(f"{path}: has lazy constraints or user cuts; make them ordinary rows")
        _, cause, line = messages[0] if messages else ("", "HiGHS cannot read it", "")
        cause, line = next(((text, at) for level, text, at in messages if level == "ERROR"), (cause, line))
        raise _unreadable(path, kind, cause, line)
    for _, cause, line in messages:
        if _LOSS.search(cause) and not _TINY_VALUES.search(cause):
            raise _unreadable(path, kind, cause, line)
    return highs


def _unreadable(path: Path, kind: Kind, cause: str, line: str) -> InputError:
    place = f"{path}, line {line}" if line else path
    printable = "".join(character if character.isprintable() else "?" for character in cause.strip()[:200])
    return InputError(f"{place}: cannot be read as {kind.upper()}: {printable.removesuffix(': ignored')}")
