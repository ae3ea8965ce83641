"""The BOUNDS section of an MPS file."""

import numpy as np

from ...matrix.model import Flags, Floats
from .mps_sections import Lines
from .tokens import Indices, Tokens, unsupported

_KINDS = ("LO", "LI", "UP", "UI", "FX", "SC", "SI", "MI", "PL", "FR", "BV")


def require_one_set(tokens: Tokens, lines: Lines, named: Flags, place: int, section: str) -> None:
    """`place` is that of the set's name in the lines that are `named`."""
    sets = np.where(named, tokens.ids[lines.first + place], -1)
    tokens.refuse_any(
        lines.first[sets != sets[:1]] + place,
        f"{{}} begins a second set of {section}. Some solvers read all sets and some only the first; "
        "give all these lines one set name, or keep one set",
    )


def column_bounds(
    tokens: Tokens, lines: Lines, column_of: Indices, marked: Flags
) -> tuple[Floats, Floats, Flags]:
    """The lower and upper bounds, and which columns are integer. Those between markers are `marked`."""
    kind = tokens.which_of(lines.first, _KINDS)

    def of_kind(*kinds: str) -> Flags:
        return np.isin(kind, [_KINDS.index(each) for each in kinds])

    tokens.refuse_any(lines.first[kind < 0], "{} is no kind of bound")
    valued = ~of_kind("MI", "PL", "FR", "BV")
    tokens.refuse_any(
        lines.first[(lines.length > 4) | (lines.length < 2 + valued)],
        "the bound {} needs a set name, a column and a value",
    )
    named = lines.length > 2 + valued
    names = lines.first + 1 + named
    column = column_of[tokens.ids[names]]
    tokens.refuse_any(names[column < 0], "a bound on {}, which is not in COLUMNS; solvers differ on that")
    tokens.refuse_any(names[of_kind("SC", "SI")], unsupported("a column {} that is semi-continuous"))
    require_one_set(tokens, lines, named, 1, "BOUNDS")
    value = np.zeros(len(kind))
    value[valued] = tokens.numbers(names[valued] + 1)

    lower, upper, integer = np.zeros(len(marked)), np.where(marked, 1.0, np.inf), marked.copy()
    # A marked column is binary only as long as it has no bound at all.
    upper[column] = np.inf
    integer[column[of_kind("LI", "UI", "BV")]] = True
    # Another bound may narrow a binary, wherever it stands: Gurobi writes a fixed one as FX, then BV.
    binary = column[of_kind("BV")]
    upper[binary] = 1.0
    tokens.refuse_any(
        names[np.isin(column, binary) & (of_kind("MI", "PL", "FR") | (value < 0) | (value > 1))],
        "the binary {} gets a wider bound, which only some solvers heed; keep one",
    )
    below, above = of_kind("LO", "LI", "FX", "MI", "FR"), of_kind("UP", "UI", "FX", "PL", "FR")
    for side, bounds, given, values in (
        ("lower", lower, below, np.where(of_kind("MI", "FR"), -np.inf, value)),
        ("upper", upper, above, np.where(of_kind("PL", "FR"), np.inf, value)),
    ):
        bounds[column[given]] = values[given]
        tokens.refuse_any(
            names[given & (bounds[column] != values)],
            f"{{}} has two {side} bounds. Some solvers take the first and some the last; keep one",
        )
    tokens.refuse_any(
        names[above & (value < 0) & ~np.isin(column, column[below])],
        "{} has a negative upper bound and no lower bound, which some solvers then take as 0 and some as "
        "minus infinity; add an MI or LO bound",
    )
    return lower, upper, integer
