"""A text as numbered words, so that a parser works on arrays, and a name that recurs is stored once."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ....infra_specs.errors import InputError
from ....infra_specs.text.faults import shown
from ...matrix.model import Flags, Floats
from ...matrix.runs import ranges
from ...matrix.words import batches

Indices: TypeAlias = NDArray[np.signedinteger[Any]]
TextKind: TypeAlias = Literal["mps", "lp"]

PIECE_BYTES = 2**20
# From this size on, the compiled table of words is worth the time that it takes to load.
LARGE_BYTES = 2**25
# What solvers take for infinite.
_INFINITY = 1e20

_COMMENTS = {"mps": (b"*", re.compile(rb"^\*(.*)", re.MULTILINE)), "lp": (b"\\", re.compile(rb"\\(.*)"))}
_NUMBER = re.compile(rb"[+-]?(?:(?:\d+\.?\d*|\.\d+)(?:[ed][+-]?\d+)?|inf|infinity)", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Tokens:
    """A token is a place in `ids`, which says what word stands there.

    Line n, from 0, has the tokens from `line_starts[n]` to `line_starts[n + 1]`. `text` has each word once,
    followed by a space, from `word_starts[id]` on.
    """

    path: Path
    ids: Indices
    line_starts: Indices
    text: bytes | bytearray
    word_starts: Indices
    comments: list[bytes]

    @property
    def word_count(self) -> int:
        return len(self.word_starts) - 1

    def spell(self, ids: Indices) -> bytes:
        """The words, each followed by a space."""
        text, parts = np.frombuffer(self.text, np.uint8), []
        for batch in batches(len(ids)):
            starts = self.word_starts[ids[batch]]
            lengths = self.word_starts[ids[batch] + 1] - starts
            parts.append(text[ranges(starts, lengths)].tobytes())
        return b"".join(parts)

    def names(self, ids: Indices) -> list[str]:
        return self.spell(ids).decode().split(" ")[:-1]

    def word(self, token: Any) -> str:
        return self.names(self.ids[[token]])[0]

    def distinct(self, ids: Indices) -> Indices:
        used = np.zeros(self.word_count, np.bool_)
        used[ids] = True
        return np.flatnonzero(used)

    def which_of(self, tokens: Indices, keywords: tuple[str, ...]) -> NDArray[np.int8]:
        """Each token's place among the keywords, in whatever case it is written, or -1."""
        ids, table = self.ids[tokens], np.full(self.word_count, -1, np.int8)
        distinct, places = self.distinct(ids), {word: place for place, word in enumerate(keywords)}
        table[distinct] = [places.get(name.upper(), -1) for name in self.names(distinct)]
        return table[ids]

    def begins_with(self, tokens: Indices, character: str) -> Flags:
        first: Flags = np.frombuffer(self.text, np.uint8)[self.word_starts[self.ids[tokens]]] == ord(
            character
        )
        return first

    def numbers(self, tokens: Indices, finite: bool = False) -> Floats:
        ids, table = self.ids[tokens], np.zeros(self.word_count)
        distinct = self.distinct(ids)
        found = _numbers(self.spell(distinct))
        table[distinct] = np.where(np.abs(found) >= _INFINITY, np.copysign(np.inf, found), found)
        values = table[ids]
        self.refuse_any(tokens[np.isnan(values)], "{} is not a number")
        if finite:
            self.refuse_any(tokens[np.isinf(values)], "the coefficient {} is infinite to a solver")
        return values

    def line_of(self, tokens: Any) -> Any:
        """Counted from 1."""
        return np.searchsorted(self.line_starts, np.asarray(tokens, self.line_starts.dtype), "right")

    def at(self, token: Any, text: str) -> str:
        """A message, with the token's word in the place of `{}`."""
        return f"{self.path}, line {self.line_of(token)}: {text.replace('{}', shown(self.word(token)))}"

    def refusal(self, token: Any, cause: str) -> InputError:
        return InputError(self.at(token, cause))

    def refuse_any(self, tokens: Indices, cause: str) -> None:
        if tokens.size:
            raise self.refusal(tokens.min(), cause)


def _numbers(text: bytes) -> Floats:
    """NaN for a word that is none. Python's `float` alone would also take `1_0` and `nan`."""
    if not text.translate(None, b"0123456789+-.eE "):
        with suppress(ValueError):
            return np.fromiter(map(float, text.split()), np.float64)
    words = text.lower().replace(b"d", b"e").split()
    return np.array([float(word) if _NUMBER.fullmatch(word) else np.nan for word in words])


def unsupported(what: str) -> str:
    if what.startswith("lazy"):
        return f"has {what}; make them ordinary rows"
    return f"has {what}; railmilp reads only linear models with continuous and integer columns"


def repeats(keys: Indices) -> Indices:
    """The places of the keys that an earlier one equals."""
    order = np.argsort(keys, kind="stable")
    return order[np.flatnonzero(np.diff(keys[order]) == 0) + 1]


class _SmallTable:
    def __init__(self) -> None:
        self._ids: dict[bytes, int] = {}

    def number(self, piece: bytes) -> tuple[Indices, Indices]:
        """The id of each word, and how many words there are up to the end of each line."""
        known = self._ids
        ids = [known.setdefault(word, len(known)) for word in piece.split()]
        counts = [len(line.split()) for line in piece.split(b"\n")[:-1]]
        return np.array(ids, np.int32), np.cumsum(counts, dtype=np.int32)

    def words(self) -> tuple[bytes | bytearray, Indices]:
        return b" ".join([*self._ids, b""]), np.cumsum([0, *(len(word) + 1 for word in self._ids)])


def tokenise(pieces: Iterable[bytes], kind: TextKind, path: Path, size: int) -> Tokens:
    """Each piece is whole lines. `size` is about that of them all."""
    table: Any = _SmallTable()
    if size >= LARGE_BYTES:
        from .word_table import WordTable

        table = WordTable()
    sign, comment = _COMMENTS[kind]
    # These grow in place, where joining arrays would need the memory twice.
    ids, line_starts, comments = bytearray(), bytearray(4), list[bytes]()
    for piece in pieces:
        if sign in piece:
            comments += comment.findall(piece)
        found, line_ends = table.number(comment.sub(b"", piece) if sign in piece else piece)
        line_starts += (line_ends + len(ids) // 4).data
        ids += found.data
    text, word_starts = table.words()
    return Tokens(
        path, np.frombuffer(ids, np.int32), np.frombuffer(line_starts, np.int32), text, word_starts, comments
    )


def pieces_of(content: bytes) -> Iterator[bytes]:
    start = 0
    while start < len(content):
        end = content.find(b"\n", start + PIECE_BYTES) + 1 or len(content)
        yield content[start:end]
        start = end
