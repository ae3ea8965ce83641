"""Several names in one sentence."""

from collections.abc import Sequence


def in_words(names: Sequence[str], last: str = "and", most: int | None = None) -> str:
    """As "a, b and c", or beyond `most` of them as "a, b and 7 more"."""
    if most is not None and len(names) > most + 1:
        names = [*names[:most], f"{len(names) - most:,} more"]
    return f" {last} ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
