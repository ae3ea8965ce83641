"""Where the test data is."""

import csv
import os
from pathlib import Path
from typing import NamedTuple

import pytest

from railmilp.solvers.native import cached_kernel, fill_cache

ROOT = Path(__file__).resolve().parent.parent
CASES = ROOT / "tests" / "cases"
OUTSIDE_DATA = Path(os.environ.get("RAILMILP_DATA", ROOT.parent / "shared"))


def outside(*parts):
    """A path in the data that the project may not hold. Skips the test if it is absent."""
    path = OUTSIDE_DATA.joinpath(*parts)
    if not path.exists():
        pytest.skip(f"{'/'.join(parts)} is not under RAILMILP_DATA")
    return path


def kernel(module):
    """Waits for it to be compiled."""
    fill_cache()
    return cached_kernel(module)


class Expected(NamedTuple):
    scenario: str
    entry: str
    overlaps: str
    hold_tail: bool
    objective: float | None

    @property
    def rules(self):
        return {"entry": self.entry, "overlaps": self.overlaps, "hold_tail": self.hold_tail}

    def __str__(self):
        tail = "tail" if self.hold_tail else "notail"
        return f"{Path(self.scenario).stem}-{self.entry}-{self.overlaps}-{tail}"


def expected_rows(*prefixes):
    """Proven optima, None where infeasible, of the cases whose names begin so."""
    with (CASES / "expected.csv").open() as stream:
        return [
            Expected(name, entry, overlaps, tail == "true", None if value == "infeasible" else float(value))
            for name, entry, overlaps, tail, value in list(csv.reader(stream))[1:]
            if name.startswith(prefixes or "")
        ]
