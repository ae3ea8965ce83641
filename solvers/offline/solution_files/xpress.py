"""Xpress's .slx and .asc. Neither has a status, and without a solution each holds the LP's point."""

import csv

from .stated import Stated, lines_of, until


def read_slx(text: str) -> Stated:
    """Return what an .slx file, which is laid out like MPS, states."""
    names, values = [], []
    for line in until(lines_of(text), "ENDATA"):
        # S, D and R are slacks, duals and reduced costs.
        if line.words[0] == "C":
            _, name, value = line.fields(3)
            names.append(name)
            values.append(line.number(value))
        elif line.words[0] not in ("NAME", "S", "D", "R") and not line.text.startswith("*"):
            raise line.unexpected()
    return Stated(values, names) if names else Stated()


def read_asc(text: str) -> Stated:
    """Return what an .asc file, which is CSV, states."""
    names, values, activities = [], [], []
    for line in lines_of(text):
        try:
            _, name, kind, _, value, _, *_ = (field.strip() for field in next(csv.reader([line.text])))
        except (ValueError, csv.Error):
            raise line.unexpected() from None
        if kind == "C":
            names.append(name)
            values.append(line.number(value))
        elif kind != "N":
            activities.append(line.number(value))
    # Older versions print six decimals, which the tolerances cover.
    return Stated(values, names, sealed=False, activities=activities)
