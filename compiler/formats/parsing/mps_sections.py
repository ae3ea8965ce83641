"""Finds the sections of an MPS file, and what they say of the objective."""

import re
from typing import NamedTuple

import numpy as np

from ....infra_specs.errors import InputError
from ...matrix.runs import ranges
from .tokens import Indices, Tokens, unsupported

_READ = ("OBJSENSE", "OBJNAME", "ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS")
_UNSUPPORTED = {
    **dict.fromkeys(("QUADOBJ", "QMATRIX", "QSECTION"), "a quadratic objective"),
    **dict.fromkeys(("QCMATRIX", "CSECTION"), "quadratic constraints"),
    **dict.fromkeys(("SOS", "SETS"), "SOS constraints"),
    **dict.fromkeys(("LAZYCONS", "USERCUTS", "DELAYEDROWS", "MODELCUTS"), "lazy constraints or user cuts"),
    "INDICATORS": "indicator constraints",
    "GENCONS": "general constraints",
    "PWLOBJ": "a piecewise-linear objective",
}
TITLES = (*_READ, *_UNSUPPORTED, "ENDATA")
_WITH_ARGUMENT = [TITLES.index(title) for title in ("OBJSENSE", "OBJNAME", "QSECTION", "QCMATRIX")]
_SENSE = re.compile(r"(MIN|MAX)(?:IMI[SZ]E|IMUM)?")
_SENSE_COMMENT = re.compile(rb"\s*(?:OBJ)?SENSE\W*MAX", re.IGNORECASE)
# The six fields of fixed MPS.
_FIXED_LINE = re.compile(r" (..) (.{8})  (.{8})  (.{12})   (.{8})  (.{12})")
_FIXED_WIDTH = 61
# NAME, and two each for OBJSENSE and OBJNAME.
_MOST_LINES_BEFORE_ROWS = 5


class Lines(NamedTuple):
    """The first token of each line, and how many it has."""

    first: Indices
    length: Indices

    def where(self, chosen: np.ndarray) -> "Lines":
        return Lines(self.first[chosen], self.length[chosen])


def sections(tokens: Tokens) -> dict[str, Lines]:
    """A title stands alone on its line, as no data does: so a row or a column may have any name."""
    lines = Lines(tokens.line_starts[:-1], np.diff(tokens.line_starts))
    lines = lines.where(lines.length > 0)
    lines = _without_name(tokens, lines)
    short = np.flatnonzero(lines.length <= 2)
    which = tokens.which_of(lines.first[short], TITLES)
    is_title = (which >= 0) & ((lines.length[short] == 1) | np.isin(which, _WITH_ARGUMENT))
    places, titles = short[is_title].tolist(), [TITLES[index] for index in which[is_title]]
    if "ENDATA" not in titles:
        raise InputError(f"{tokens.path}: does not finish with ENDATA; is the file cut off?")
    if titles.count("ENDATA") > 1:
        raise InputError(f"{tokens.path}: has more than one ENDATA; a file may hold only one linear model")
    if "ROWS" not in titles:
        # As with an Xpress solution, which also runs from NAME to ENDATA.
        raise InputError(f"{tokens.path}: has no ROWS section, so it is not a model; is it a solution file?")
    tokens.refuse_any(lines.first[: places[0]], "{} stands before the first section")
    # Notes may follow ENDATA, but no section.
    tokens.refuse_any(lines.first[places[titles.index("ENDATA") + 1 :]], "the section {} follows ENDATA")

    found: dict[str, Lines] = {}
    for title, start, end in zip(titles, places, places[1:], strict=False):
        body = Lines(lines.first[start + 1 : end], lines.length[start + 1 : end])
        if title in _UNSUPPORTED and body.first.size:
            raise tokens.refusal(lines.first[start], unsupported(_UNSUPPORTED[title]))
        if title in found and title in _READ:
            raise tokens.refusal(lines.first[start], "a second {} section")
        if title in ("OBJSENSE", "OBJNAME"):
            words = ranges(lines.first[start:end], lines.length[start:end])[1:]
            if len(words) != 1:
                raise tokens.refusal(lines.first[start], "{} must be followed by one word")
            body = Lines(words, np.ones_like(words))
        else:
            tokens.refuse_any(body.first[body.length == 1], "{} is no section that railmilp knows")
        found[title] = body
    return dict.fromkeys(_READ, Lines(lines.first[:0], lines.length[:0])) | found


def _without_name(tokens: Tokens, lines: Lines) -> Lines:
    """Return the lines less the one with the model's NAME, which may follow OBJSENSE and OBJNAME."""
    for place, token in enumerate(lines.first[:_MOST_LINES_BEFORE_ROWS]):
        if (word := tokens.word(token).upper()) == "NAME":
            return Lines(np.delete(lines.first, place), np.delete(lines.length, place))
        if word == "ROWS":
            break
    return lines


def objective_sign(tokens: Tokens, stated: Lines) -> tuple[float, tuple[str, ...]]:
    """With a warning if only a comment asks for a maximum, as in PuLP's files."""
    for token in stated.first:
        if not (sense := _SENSE.fullmatch(tokens.word(token).upper())):
            raise tokens.refusal(token, "OBJSENSE must be MIN or MAX, not {}")
        return (-1.0 if sense[1] == "MAX" else 1.0), ()
    if not any(map(_SENSE_COMMENT.match, tokens.comments)):
        return 1.0, ()
    return 1.0, (
        f"{tokens.path}: a comment says to maximise, but solvers pass over comments, so the objective is "
        "minimised. To maximise it, put the lines `OBJSENSE` and ` MAX` before ROWS",
    )


def without_spaces_in_names(content: bytes) -> bytes | None:
    """Fixed MPS with `_` for each space in a name, as SCIP reads it. None if it is no such file."""
    lines, changed = content.decode().split("\n"), False
    for place, line in enumerate(lines):
        # A lone word, such as the one below OBJSENSE, may stand anywhere.
        if not line.startswith(" ") or len(line.split()) < 2:
            continue
        if (marker := line.upper().find("'MARKER'")) >= 0:
            fields = [line[:marker], *line[marker:].split()]
        elif found := _FIXED_LINE.fullmatch(line.rstrip().ljust(_FIXED_WIDTH)):
            fields = list(found.groups())
        else:
            return None
        lines[place] = " " + " ".join(field.strip().replace(" ", "_") for field in fields)
        changed |= lines[place].split() != line.split()
    return "\n".join(lines).encode() if changed else None
