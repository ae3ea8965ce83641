"""Names of rows and columns, such as `c10_order(T1,T2,Ew4,3,2)`, that every solver reads alike.

A name is the family, then those of train, other train, circuit, step and other step that the family uses.
The labels count a chain as one train, but a name has the id of the train in it that runs at that step.
"""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .model import NONE, Ints, Labels, Model
from .words import Vocabulary, Words, batches, in_order, side_by_side

MAX_NAME_LENGTH = 100
_MAX_FAMILY_LENGTH = 30
_MAX_ID_LENGTH = 20
_UNSAFE = re.compile(r"[^A-Za-z0-9_.]+")
# LP readers would take these beginnings for a number.
_NUMBER_LIKE = re.compile(r"[^a-df-z]|inf|nan", re.IGNORECASE)
_LATIN_LETTER = re.compile(r"LATIN (SMALL|CAPITAL) (?:LETTER|LIGATURE) (?:DOTLESS )?([A-Z]{1,2})\b")
_SLOTS, _OPERATIONS, _STOPS, _PLACES, _NO_STEPS = range(5)
_STEP_COUNTS = {
    "x": _OPERATIONS,
    "stop_delay": _STOPS,
    "surely_late": _STOPS,
    "floor": _NO_STEPS,
    "ties": _NO_STEPS,
}


def column_names(model: Model) -> list[str]:
    if model.column_names is not None:
        return list(model.column_names)
    return _as_list(spaced_names(model, model.columns))


def row_names(model: Model) -> list[str]:
    return _as_list(spaced_row_names(model))


def spaced_row_names(model: Model) -> Words:
    """Return the rows' names, each after one space. A terse model's are r0, r1 and so on."""
    if model.terse:
        return Words.of(f" r{number}" for number in range(len(model.row_lower)))
    return spaced_names(model, model.rows)


def spaced_names(model: Model, labels: Labels) -> Words:
    """The names of the model's rows or columns, each after one space, as the writers need them."""
    copy = _copy_numbers(labels)
    families = safe_ids(labels.families, _MAX_FAMILY_LENGTH)
    families = [f"x_{family}" if _NUMBER_LIKE.match(family) else family for family in families]
    families = safe_ids(families, _MAX_FAMILY_LENGTH)
    digits = sum(len(str(int(part.max(initial=0)) + 1)) for part in (labels.step, labels.other_step, copy))
    room = MAX_NAME_LENGTH - max(map(len, families), default=0) - digits - len("(,,,,).")
    id_length = min(_MAX_ID_LENGTH, room // 3)
    trains = safe_ids([*model.train_ids, *(train.id for train in model.formed)], id_length)
    parts = [
        (_running_at(labels.step, labels.train, labels, model), trains),
        (_running_at(labels.other_step, labels.other, labels, model), trains),
        (labels.resource, safe_ids(model.resource_ids, id_length)),
        _numerals(labels.step),
        _numerals(labels.other_step),
    ]

    # A part that only some of a family have leaves an empty place, so that different labels never read alike.
    words = Vocabulary()
    opening = words.add(f" {family}(" for family in families)
    closing = words.add([")", *(f").{number + 2}" for number in range(copy.max(initial=0)))])
    begun = np.zeros(len(families), np.bool_)
    places = []
    for part, texts in parts:
        used = np.zeros(len(families), np.bool_)
        used[labels.family[part != NONE]] = True
        if used.any():
            leading, following = words.add(["", *texts]), words.add(f",{text}" for text in ["", *texts])
            places.append((part, np.where(used & begun, following, leading) - NONE))
            begun |= used

    def assemble(batch: slice) -> Words:
        family = labels.family[batch].astype(np.intp)
        middle = (first_word[family] + part[batch] for part, first_word in places)
        return words.compounds(side_by_side(len(family), opening + family, *middle, closing + copy[batch]))

    return Words.chain(list(in_order(assemble, batches(len(copy)))))


def _running_at(
    step: NDArray[np.int32], chain: NDArray[np.int32], labels: Labels, model: Model
) -> NDArray[np.int32]:
    """Return the train of each chain that runs at each step: the chain, or a formed train, counted after."""
    if not model.formed:
        return chain
    running = chain.copy()
    counts = np.array([_step_counts(family) for family in labels.families], np.int8)[labels.family]
    order = chain.argsort(kind="stable")
    borders = chain[order].searchsorted(np.arange(len(model.train_ids) + 1))
    for number, train in enumerate(model.formed, len(model.train_ids)):
        rows = order[borders[train.train] : borders[train.train + 1]]
        is_its = {
            _SLOTS: step[rows] >= train.first_slot,
            _OPERATIONS: np.isin(step[rows], train.operations),
            _STOPS: np.isin(step[rows], train.stops),
            _PLACES: labels.other_step[rows] == train.place,
        }
        for kind, holds in is_its.items():
            running[rows[holds & (counts[rows] == kind)]] = number
    return running


def _step_counts(family: str) -> int:
    """Return what the steps of a family count. A user's quantity has its train's place as `other_step`."""
    return _PLACES if family.startswith("its_") else _STEP_COUNTS.get(family, _SLOTS)


def safe_ids(ids: Sequence[str], length: int) -> list[str]:
    """Distinct texts of letters, digits, `_` and `.`. An id that is one already stays as it is."""
    unchanged = {text for text in ids if 0 < len(text) <= length and not _UNSAFE.search(text)}
    taken = set(unchanged)
    copies: dict[str, int] = {}
    result = []
    for text in ids:
        if text in unchanged:
            unchanged.remove(text)
            result.append(text)
            continue
        plain = _UNSAFE.sub("_", "".join(map(_in_ascii, unicodedata.normalize("NFKD", text))))
        plain = plain.strip("_") or "_"
        stem = candidate = _shorten(plain, length)
        while candidate in taken:
            copies[stem] = copies.get(stem, 1) + 1
            suffix = f".{copies[stem]}"
            candidate = _shorten(plain, length - len(suffix)) + suffix
        taken.add(candidate)
        result.append(candidate)
    return result


def _in_ascii(character: str) -> str:
    if character.isascii():
        return character
    if not character.isalnum():
        return "" if unicodedata.combining(character) else "_"
    if character.casefold().isascii():
        return character.casefold()
    if letter := _LATIN_LETTER.match(unicodedata.name(character, "")):
        return letter[2].lower() if letter[1] == "SMALL" else letter[2]
    return f"u{ord(character):x}"


def _shorten(text: str, length: int) -> str:
    """Keeps both ends: long ids often differ only in a final number."""
    if len(text) <= length:
        return text
    tail = (length - 2) // 2
    return f"{text[: length - 2 - tail]}..{text[len(text) - tail :]}"


def _numerals(steps: NDArray[np.int32]) -> tuple[NDArray[np.int32], list[str]]:
    """The steps as indices into a list of their texts."""
    highest = int(steps.max(initial=NONE))
    if highest <= len(steps):
        return steps, list(map(str, range(highest + 1)))
    distinct = np.unique(steps[steps != NONE])
    indices = np.where(steps == NONE, NONE, np.searchsorted(distinct, steps))
    return indices.astype(np.int32), list(map(str, distinct.tolist()))


def _copy_numbers(labels: Labels) -> Ints:
    """For each member, how many earlier ones have the very same labels."""
    count = len(labels.family)
    key, span = labels.family.astype(np.int64), len(labels.families)
    for part in (labels.train, labels.other, labels.resource, labels.step, labels.other_step):
        size = int(part.max(initial=NONE)) + 2
        if span * size >= 2**63:
            key, span = np.unique(key, return_inverse=True)[1], count
        key *= size
        key += part
        span *= size
    copy = np.zeros(count, np.int64)
    in_order = np.sort(key)
    repeats = in_order[1:] == in_order[:-1]
    if repeats.any():
        place = np.arange(1, count)
        copy[np.argsort(key, kind="stable")[1:]] = place - np.maximum.accumulate(np.where(repeats, 0, place))
    return copy


def _as_list(names: Words) -> list[str]:
    return names.text.tobytes().decode().split()
