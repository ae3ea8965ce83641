"""Distinct ids that keep the source's names."""

from collections import Counter
from collections.abc import Iterable

from ..network import SourceName
from ..notes import Notes


class Names:
    """Hands out the ids of one kind of thing."""

    def __init__(self) -> None:
        self._taken: set[str] = set()
        self._next_number: Counter[str] = Counter()

    def take(self, wanted: str) -> str:
        name = wanted
        while name in self._taken:
            self._next_number[wanted] += 1
            name = f"{wanted} #{self._next_number[wanted] + 1}"
        self._taken.add(name)
        return name

    def take_all(self, labels: Iterable[SourceName], kind: str, notes: Notes) -> list[str]:
        """A name that repeats gets the source's id behind it, so each can still be found there."""
        labels = list(labels)
        uses = Counter(label.name for label in labels)
        names = []
        for label in labels:
            repeats = uses[label.name] > 1 or label.name in self._taken
            with_id = repeats and label.id not in ("", label.name)
            names.append(self.take(f"{label.name} {label.id}" if with_id else label.name))
            if names[-1] != label.name:
                notes.add("renamed", f"{kind} whose names repeat", names[-1])
        return names
