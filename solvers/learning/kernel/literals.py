"""Variables, literals and reasons, each as a whole number.

Variable number v has two *signed variables*: 2v stands for v, and 2v + 1 for -v. An upper bound on one is a
lower bound on the other, so the solver keeps lower bounds only. In the code, `var` is a signed variable.

A *literal* (var, value) says that var ≥ value. A *flag* is a literal of a variable from 0 to 1, and its
signed variable alone names it: 2v says that v is 1, and 2v + 1 that it is 0.
"""

from ....compiler.matrix.model import Ints

# Variable 0 is fixed at 1, so this flag always holds.
TRUE = 0

# The magnitudes that the encoding keeps to. Times, and their differences, are exact as floats.
MOST_TIME = 1 << 53
# No term of a cost exceeds this, and there are at most so many terms. So no sum overflows.
MOST_COST, MOST_TERMS = 1 << 47, 1 << 15
# Stands for no bound at all.
HUGE = 1 << 60

# The kinds of reason why a bound rose. An edge pushes its sink up, pulls its source down, or switches one of
# its flags off.
DECIDED, BY_CLAUSE, PUSHED, PULLED, SWITCHED_OFF, BY_SUM = range(6)
_KIND_BITS = 3


def positive(variable: int) -> int:
    """Return the signed variable for a variable itself, which for a 0-1 variable is the flag that it is 1."""
    return 2 * variable


def negated(var: int) -> int:
    """Return the signed variable of the other sign, which for a flag is its negation."""
    return var ^ 1


def variable_of(var: int) -> int:
    return var >> 1


def is_negative(var: int) -> int:
    """Return 1 for the negative of a variable, or else 0."""
    return var & 1


def opposite(value: int) -> int:
    """Return the value in the negation of the literal (var, value), which is (negated(var), that)."""
    return 1 - value


def value_of(flag: int) -> int:
    """Return the value that makes a flag into a literal (flag, value)."""
    return 1 - (flag & 1)


def upper(lower: Ints, var: int) -> int:
    """Return an upper bound, from a table of the lower bounds of all signed variables."""
    return -int(lower[var ^ 1])


def is_true(lower: Ints, flag: int) -> bool:
    return bool(lower[flag] > -(flag & 1))


def is_false(lower: Ints, flag: int) -> bool:
    return is_true(lower, flag ^ 1)


def reason_by(kind: int, constraint: int) -> int:
    """Return a reason: its kind, and the number of the clause, edge or sum."""
    return (constraint << _KIND_BITS) + kind


def kind_of(reason: int) -> int:
    return reason & ((1 << _KIND_BITS) - 1)


def constraint_of(reason: int) -> int:
    return reason >> _KIND_BITS
