"""Numbers the words of a large text in compiled code, with no Python object for a word."""

from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

_IS_SPACE = np.array([bytes([byte]).isspace() for byte in range(256)])
_ID_BITS = 32
_ID_MASK = 2**_ID_BITS - 1


def _compiled(function: Any) -> Any:
    try:
        return numba.njit(nogil=True, cache=True)(function)
    except RuntimeError:  # No folder can hold the cache.
        return numba.njit(nogil=True)(function)


class WordTable:
    """A hash table with open addressing. A slot holds a word's hash above its id plus one, or else 0."""

    def __init__(self) -> None:
        self._slots = np.zeros(1, np.int64)
        self._text, self._starts = bytearray(), bytearray(4)
        self._count = self._length = 0

    def number(self, piece: bytes) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
        """The id of each word, and how many words there are up to the end of each line."""
        most = self._count + len(piece) // 2 + 1
        if 1.25 * most > len(self._slots):
            self._slots = _spread(self._slots, np.zeros(1 << int(1.25 * most).bit_length(), np.int64))
        self._text += bytes(max(0, self._length + len(piece) - len(self._text)))
        self._starts += bytes(max(0, 4 * (most + 1) - len(self._starts)))
        ids, line_ends = np.empty(len(piece) // 2 + 1, np.int32), np.empty(len(piece), np.int32)
        text, starts = np.frombuffer(self._text, np.uint8), np.frombuffer(self._starts, np.int32)
        tokens, lines, self._count = _number(
            np.frombuffer(piece, np.uint8), self._slots, text, starts, self._count, ids, line_ends
        )
        self._length = int(starts[self._count])
        return ids[:tokens], line_ends[:lines]

    def words(self) -> tuple[bytes | bytearray, NDArray[np.int32]]:
        del self._text[self._length :]
        return self._text, np.frombuffer(self._starts, np.int32)[: self._count + 1]


@_compiled
def _spread(slots: Any, wider: Any) -> Any:
    mask = len(wider) - 1
    for entry in slots:
        if entry:
            slot = (entry >> _ID_BITS) & mask
            while wider[slot]:
                slot = (slot + 1) & mask
            wider[slot] = entry
    return wider


@_compiled
def _number(piece: Any, slots: Any, text: Any, starts: Any, count: int, ids: Any, line_ends: Any) -> Any:
    """The piece ends with a line end. Unsigned indices spare numba the test for negative ones."""
    at = tokens = lines = 0
    mask = len(slots) - 1
    while at < len(piece):
        start, code = at, np.int64(0)
        while not _IS_SPACE[piece[np.uint64(at)]]:
            code = code * 257 + np.int64(piece[np.uint64(at)])
            at += 1
        length = at - start
        if length:
            code = (((code ^ (code >> 29)) * 0x2545F4914F6CDD1D) >> 32) & 0x7FFFFFFF
            slot, word = code & mask, -1
            while word < 0 and slots[slot]:
                other = (slots[slot] & _ID_MASK) - 1
                known = starts[other] if slots[slot] >> _ID_BITS == code else -1
                if known >= 0 and starts[other + 1] - known == length + 1:
                    difference = 0
                    for offset in range(length):
                        difference |= text[np.uint64(known + offset)] ^ piece[np.uint64(start + offset)]
                    word = -1 if difference else other
                if word < 0:
                    slot = (slot + 1) & mask
            if word < 0:
                word, end = count, starts[count]
                for offset in range(length):
                    text[np.uint64(end + offset)] = piece[np.uint64(start + offset)]
                text[end + length] = 32
                count += 1
                starts[count] = end + length + 1
                slots[slot] = code << _ID_BITS | count
            ids[tokens] = word
            tokens += 1
        if piece[at] == 10:
            line_ends[lines] = tokens
            lines += 1
        at += 1
    return tokens, lines, count
