"""Text assembled from numbered words by array operations, with no Python object per word."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_array

Bytes: TypeAlias = NDArray[np.uint8]
WordIds: TypeAlias = NDArray[np.signedinteger[Any]]

# Lines assembled at a time: few enough to stay in the processor's cache, and to bound memory.
BATCH = 1 << 15
_MOST_THREADS = 4

Part = TypeVar("Part")


@dataclass(frozen=True, eq=False)
class Words:
    """A list of strings: all their bytes end to end, and the length of each."""

    text: Bytes
    lengths: NDArray[np.int32]

    @classmethod
    def of(cls, strings: Iterable[str]) -> "Words":
        encoded = list(map(str.encode, strings))
        lengths = np.fromiter(map(len, encoded), np.int32, len(encoded))
        return cls(np.frombuffer(b"".join(encoded), np.uint8), lengths)

    @classmethod
    def chain(cls, parts: list["Words"]) -> "Words":
        parts = parts or [cls.of([])]
        return cls(
            np.concatenate([part.text for part in parts]), np.concatenate([part.lengths for part in parts])
        )


class Vocabulary:
    """Numbers the words that are added, then spells sequences of those numbers. Word 0 is empty."""

    def __init__(self) -> None:
        self._parts = [Words.of([""])]
        self._size = 1

    def add(self, words: Words | Iterable[str]) -> int:
        """Return the number of the first word; the others follow it."""
        part = words if isinstance(words, Words) else Words.of(words)
        self._parts.append(part)
        self._size += len(part.lengths)
        for stale in ("lengths", "_table"):
            vars(self).pop(stale, None)
        return self._size - len(part.lengths)

    def word(self, text: str) -> int:
        return self.add([text])

    @cached_property
    def lengths(self) -> NDArray[np.int32]:
        return np.concatenate([part.lengths for part in self._parts])

    @cached_property
    def _table(self) -> "csr_array[np.uint8]":
        # With one word to a row, picking rows of a CSR matrix copies their bytes end to end in compiled
        # code. That beats both bytes.join and squeezing the padding out of fixed-width strings.
        text = np.concatenate([part.text for part in self._parts])
        index_type: Any = np.int32 if len(text) < 2**31 else np.int64
        starts = np.zeros(self._size + 1, index_type)
        np.cumsum(self.lengths, out=starts[1:])
        return csr_array((text, np.zeros(len(text), index_type), starts), shape=(self._size, 1))

    def spell(self, ids: WordIds) -> memoryview:
        return self._table[ids.ravel()].data.data

    def compounds(self, ids: WordIds) -> Words:
        """One new word from each row of `ids`."""
        picked = self._table[ids.ravel()]
        return Words(picked.data, np.diff(picked.indptr[:: ids.shape[1]]).astype(np.int32))


def side_by_side(count: int, *fields: ArrayLike) -> WordIds:
    """`count` rows of word numbers. Each field is an array, or one number for all."""
    ids = np.empty((count, len(fields)), np.int32)
    for place, field in enumerate(fields):
        ids[:, place] = field
    return ids


def batches(count: int) -> list[slice]:
    return [slice(first, min(first + BATCH, count)) for first in range(0, count, BATCH)]


def in_order(assemble: Callable[[slice], Part], parts: Sequence[slice]) -> Iterator[Part]:
    """`map`, on several threads if there are many parts: numpy and scipy release the interpreter's lock."""
    threads = min(_MOST_THREADS, os.cpu_count() or 1, len(parts) // 2)
    if threads < 2:
        yield from map(assemble, parts)
        return
    # The first part runs alone, because it builds the vocabulary's table.
    yield assemble(parts[0])
    with ThreadPoolExecutor(threads) as pool:
        # Unlike pool.map, this runs only a few parts ahead of the disk.
        waiting = deque(pool.submit(assemble, part) for part in parts[1 : 1 + threads])
        for part in parts[1 + threads :]:
            waiting.append(pool.submit(assemble, part))
            yield waiting.popleft().result()
        yield from (future.result() for future in waiting)
