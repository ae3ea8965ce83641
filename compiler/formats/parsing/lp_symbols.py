"""Splits the words of an LP file into symbols, and finds its sections.

Each symbol has a class of one letter, so that the grammar is a regular expression over those letters.
"""

import re
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....infra_specs.errors import InputError
from ...matrix.model import Floats
from ...matrix.runs import ranges, starts_of
from .tokens import Indices, Tokens, unsupported

# Outside ASCII, the dashes, the minus sign and the signs for "at most" and "at least" are no part of a name.
_LETTER = r"[^\x00-\x20+\-*^:<>=\[\]\u2010-\u2015\u2212\u2264\u2265]"
_CLASSES = {
    "l": r"^[^:<>=+-][^:<>=]*+:",
    "n": r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?",
    "i": rf"(?i:inf|infinity)(?!{_LETTER}|\[)",
    # Gurobi writes indices in brackets. A bracket that begins a symbol opens quadratic terms.
    "v": rf"(?![.,]){_LETTER}++(?:\[[^\[\]:]*\]{_LETTER}*+)*",
    "a": r"<?->",
    "<": r"<=?|=<",
    ">": r">=?|=>",
    "=": r"==?",
    "+": r"\+",
    "-": r"-",
    ":": r":",
    "q": r"[\[^]",
    "?": r".",
}
_SYMBOL = re.compile("|".join(f"({pattern})" for pattern in _CLASSES.values()), re.DOTALL)
# A word such as `Ely-Cam`: a name with a sign in it, or a sum without spaces.
_NAME_OR_SUM = re.compile(rf"{_CLASSES['v']}[+-][^:<>=]*")
_CODES = b" " + "".join(_CLASSES).encode()

_TITLES = {
    "min": r"min(?:imi[sz]e|imum)?",
    "max": r"max(?:imi[sz]e|imum)?",
    "rows": r"subject to|such that|st\.?|s\.t\.?",
    "lazy constraints or user cuts": r"lazy constraints|user cuts",
    "general constraints": r"general constraints?|genconstrs?|gencons",
    "bounds": r"bounds?",
    "generals": r"gen(?:erals?|s)?",
    "integers": r"int(?:egers?|s)?",
    "binaries": r"bin(?:ary|aries|s)?",
    "a column {} that is semi-continuous": r"semi - continuous|semis?",
    "SOS constraints": r"sos[12]?",
    "a piecewise-linear objective": r"pwlobj",
    "end": r"end",
}
_READ = ("min", "max", "rows", "bounds", "generals", "integers", "binaries", "end")
_TITLE = re.compile(f"(?:{'|'.join(f'({pattern})' for pattern in _TITLES.values())})(?= |$)", re.IGNORECASE)
KEYWORD = re.compile(f"subject|such|lazy|user|{'|'.join(_TITLES.values())}", re.IGNORECASE)


class Section(NamedTuple):
    """`head` is the token of its title, and the tokens from `start` to `end` are its body."""

    title: str
    head: int
    start: int
    end: int


def symbols(tokens: Tokens) -> tuple[Tokens, NDArray[np.uint8], tuple[str, ...]]:
    """Return the tokens with `2x+y` taken apart, the class of each, and a warning if that may split a name.

    A distinct word is looked at once.
    """
    words = tokens.text.decode().split(" ")[:-1]
    codes, compounds = bytearray(len(words)), []
    for index, word in enumerate(words):
        if (found := _SYMBOL.match(word)) and found.end() == len(word):
            codes[index] = _CODES[found.lastindex or 0]
        else:
            compounds.append(index)
    doubts = _split_names(tokens, [index for index in compounds if _NAME_OR_SUM.fullmatch(words[index])])
    if compounds:
        tokens = _taken_apart(tokens, words, codes, compounds)
    classes = np.frombuffer(codes, np.uint8)[tokens.ids]
    # `name :` is a label as well. The colon stays, for the grammar to pass over.
    named = np.flatnonzero(classes[1:] == ord(":"))
    classes[named[np.isin(classes[named], list(b"vn"))]] = ord("l")
    return tokens, classes, doubts


def signs_of(classes: NDArray[np.uint8], terms: Indices) -> Floats:
    """Return 1 or -1 for each term, by the up to two signs before it."""
    last, before = classes[terms - 1], classes[terms - 2]
    signed = (last == ord("+")) | (last == ord("-"))
    return np.where((last == ord("-")) ^ (signed & (before == ord("-"))), -1.0, 1.0)


def _split_names(tokens: Tokens, words: list[int]) -> tuple[str, ...]:
    """Return a warning at the first use of these words, if there are any."""
    if not words:
        return ()
    warning = (
        "{} is read as a sum, as by most solvers, but Gurobi takes it for one name. If it is one, write MPS "
        "instead; if not, put spaces around the sign"
    )
    return (tokens.at(np.isin(tokens.ids, words).argmax(), warning),)


def _taken_apart(tokens: Tokens, words: list[str], codes: bytearray, compounds: list[int]) -> Tokens:
    """Adds the new words' classes to `codes`."""
    known = {word: index for index, word in enumerate(words) if codes[index] == ord("v")}
    added, parts = list[bytes](), list[list[int]]()
    for index in compounds:
        parts.append([])
        for found in _SYMBOL.finditer(words[index]):
            if found[0] not in known:
                known[found[0]] = len(codes)
                codes.append(_CODES[found.lastindex or 0])
                added.append(found[0].encode() + b" ")
            parts[-1].append(known[found[0]])
    sizes = np.array(list(map(len, parts)))
    compound_of = np.full(len(words), -1, np.int32)
    compound_of[compounds] = np.arange(len(compounds))
    places = np.flatnonzero(compound_of[tokens.ids] >= 0)
    chosen = compound_of[tokens.ids[places]]
    extra = sizes[chosen] - 1
    ids = np.insert(tokens.ids, np.repeat(places, extra), 0)
    shift = np.append(0, np.cumsum(extra))
    flat = np.array(list(chain.from_iterable(parts)))
    ids[ranges(places + shift[:-1], sizes[chosen])] = flat[ranges(starts_of(sizes)[chosen], sizes[chosen])]
    return replace(
        tokens,
        ids=ids,
        line_starts=tokens.line_starts + shift[np.searchsorted(places, tokens.line_starts)].astype(np.int32),
        text=tokens.text + b"".join(added),
        word_starts=np.append(
            tokens.word_starts, len(tokens.text) + np.cumsum([*map(len, added)], dtype=int)
        ),
    )


def sections(tokens: Tokens, classes: NDArray[np.uint8]) -> list[Section]:
    """A title begins a line. The first section is the objective, and the last is `End`."""
    firsts: Indices = tokens.line_starts[:-1][np.diff(tokens.line_starts) > 0]
    firsts = firsts[classes[firsts] == ord("v")]
    words = tokens.distinct(tokens.ids[firsts])
    keywords = words[[KEYWORD.fullmatch(name) is not None for name in tokens.names(words)]]
    heads = []
    for token in firsts[np.isin(tokens.ids[firsts], keywords)].tolist():
        line_end = tokens.line_starts[tokens.line_of(token)]
        if found := _TITLE.match(" ".join(tokens.names(tokens.ids[token : min(token + 3, line_end)]))):
            heads.append((list(_TITLES)[(found.lastindex or 0) - 1], token, token + len(found[0].split())))
    if not heads or heads[-1][::2] != ("end", len(classes)):
        raise InputError(f"{tokens.path}: does not finish with End; is the file cut off?")
    if heads[0][0] not in ("min", "max") or heads[0][1]:
        raise tokens.refusal(0, "expected Minimize or Maximize, not {}")
    ends = [head for _, head, _ in heads[1:]] + [len(classes)]
    parts = [Section(*head, end) for head, end in zip(heads, ends, strict=True)]
    for place, (title, head, start, end) in enumerate(parts[1:-1], 1):
        if title not in _READ and start < end:
            raise tokens.refusal(start, unsupported(title))
        if title in ("min", "max", "end") or (title == "rows" and place > 1):
            raise tokens.refusal(head, "{} is out of place; if it is a column's name, rename it or write MPS")
    return parts
