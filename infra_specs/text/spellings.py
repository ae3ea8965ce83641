"""Finding the id that a reference stands for, after a spreadsheet or pandas has been at it."""

import re
import unicodedata
from collections.abc import Collection
from functools import cached_property


def trimmed(text: str) -> str:
    return text.replace("\xa0", " ").strip().strip("\u200b\ufeff").strip()


class Spellings:
    """Spaces and accents can be stored in several ways, and pandas writes the id 1 as 1.0."""

    def __init__(self, ids: Collection[str]) -> None:
        self.ids = ids

    def id_of(self, text: str) -> str:
        """The text itself, unless it is no id and exactly one id looks like it."""
        if text in self.ids:
            return text
        look = _look(text)
        alike = self._by_look.get(look, [])
        if not alike and (whole := re.fullmatch(r"(\d+)[.,]0", look)):
            alike = self._by_look.get(whole[1]) or self._by_number.get(whole[1], [])
        elif not alike and look.isdigit():
            alike = self._by_look.get(f"{look}.0", [])
        return alike[0] if len(alike) == 1 else text

    def ids_in(self, text: str) -> list[str]:
        """Alternatives are separated by |, or by any usual mark that leaves only known ids."""
        if self.id_of(text) in self.ids:
            return [self.id_of(text)]
        for marks in (r"\|", "[|,;\n]", "[|,;/\n]", r"[|,;/\s]"):
            if all(part in self.ids for part in self._split(text, marks)):
                return self._split(text, marks)
        return self._split(text, "[|,;\n]")

    def _split(self, text: str, marks: str) -> list[str]:
        return [self.id_of(part.strip()) for part in re.split(marks, text) if part.strip()]

    @cached_property
    def _by_look(self) -> dict[str, list[str]]:
        by_look: dict[str, list[str]] = {}
        for name in self.ids:
            by_look.setdefault(_look(name), []).append(name)
        return by_look

    @cached_property
    def _by_number(self) -> dict[str, list[str]]:
        by_number: dict[str, list[str]] = {}
        for name in filter(str.isdigit, self.ids):
            by_number.setdefault(name.lstrip("0"), []).append(name)
        return by_number


def _look(text: str) -> str:
    return unicodedata.normalize("NFC", trimmed(text))
