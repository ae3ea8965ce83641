"""All that the learning kernel knows, as flat tables of whole numbers.

Every variable v has two *views*: 2v is v itself and 2v + 1 is -v, so that each bound is a lower bound. A
*literal* (view, value) says view ≥ value, and its negation is (view ^ 1, 1 - value). A flag is a variable
from 0 to 1, and its view alone names a literal: 2v for true, 2v + 1 for false. There are three kinds of
constraint:

- a *clause*: one of its literals holds;
- an *edge*: if its flags hold, then target ≥ source + weight, or target ≥ what the source costs;
- a *sum*: its views add up to 0 or less.
"""

import mmap
from contextlib import suppress
from typing import Any, NamedTuple, TypeAlias

import numpy as np

Vector: TypeAlias = Any

HUGE = 1 << 60
TRUE = 0
FLAGS_AN_EDGE = 4
# Why a bound rose. A reason is one of these, plus 8 times the number of the constraint.
DECIDED, BY_CLAUSE, PUSHED, PULLED, SWITCHED_OFF, BY_SUM = range(6)
# The entries of `Store.tally`.
(
    VARIABLES,
    EVENTS,
    PROPAGATED,
    LEVEL,
    CLAUSES,
    GIVEN_CLAUSES,
    WATCHED_CLAUSES,
    EDGES,
    HOOKED_EDGES,
    HOOKS,
    DIRTY_SUMS,
    QUEUED,
    REASONS,
    CONFLICTS,
    NEXT_CLEANING,
    LIMIT,
    SOLUTIONS,
    EFFORT,
    ROUND,
    ASSUMED,
    RISEN,
    ONLY_ADDING,
    OVERFLOWED,
) = range(23)


class Limits(NamedTuple):
    variables: int
    events: int
    clauses: int
    literals: int
    edges: int
    orders: int


class Trains(NamedTuple):
    """The operation graph. A claim's `holder` and `user` flags stand for all operations of its slot that
    claim the resource alike, or at all. `timer_first` says of a slot that its overlap ends by its timer."""

    entry_node: Vector
    first_leaving: Vector
    target: Vector
    taken: Vector
    start: Vector
    end: Vector
    timer_first: Vector
    first_claim: Vector
    resource: Vector
    shared: Vector
    kind: Vector
    offset: Vector
    least_offset: Vector
    holder: Vector
    user: Vector
    active: Vector
    # Scratch: the claims of the present solution, in a list for each resource.
    last_spell: Vector
    previous_spell: Vector
    spell_operation: Vector
    spell_train: Vector
    spell_end: Vector
    resources: int
    size: int


class Store(NamedTuple):
    tally: Vector
    # By view. `root` holds whatever is decided, and `last` is the event that set `bound`.
    bound: Vector
    root: Vector
    last: Vector
    first_watch: Vector
    first_hook: Vector
    blamed: Vector
    # A heap of the times and costs whose edges are yet to be enforced, by their `rank`.
    risen: Vector
    rank: Vector
    has_risen: Vector
    # By variable. `best` is its value in the last solution, and `queue` is a heap by activity. A flag is
    # tried at its `phase`, and a time or cost below `split`, its value in the last conflict.
    activity: Vector
    phase: Vector
    best: Vector
    split: Vector
    decidable: Vector
    owner: Vector
    place: Vector
    queue: Vector
    bump: Vector
    # By event: a bound rose.
    raised: Vector
    old: Vector
    previous: Vector
    reason: Vector
    level: Vector
    needed: Vector
    level_start: Vector
    level_marks: Vector
    # Clause c has the watches 2c and 2c + 1, on its first two literals.
    first_literal: Vector
    literal_view: Vector
    literal_value: Vector
    next_watch: Vector
    watch_value: Vector
    clause_levels: Vector
    clause_used: Vector
    # An edge with a `rate` of 0 or more is a cost: `step` from the time `weight` on, and `rate` a `grain`.
    source: Vector
    sink: Vector
    weight: Vector
    rate: Vector
    step: Vector
    flag: Vector
    next_edge: Vector
    # Hooks list the edges of a view, and its sums as negative numbers.
    hook: Vector
    next_hook: Vector
    first_term: Vector
    term: Vector
    dirty: Vector
    is_dirty: Vector
    # A hash table from two times to the flag that orders them, and that flag's last edge.
    order_key: Vector
    order_flag: Vector
    last_edge: Vector
    # By order flag: the views of the time that it puts first, and of the other.
    ordered: Vector
    # The flags that hold in this round, as views.
    assumed: Vector
    # Scratch: the literals that explain something, and those of the clause that is being learned.
    why_view: Vector
    why_value: Vector
    learned: Vector
    grain: int
    room: Limits


def _zeros(size: int, kind: type = np.int64) -> Vector:
    """numpy's own would ask for huge pages, and so clear megabytes of each table for a small problem."""
    memory = mmap.mmap(-1, 8 * size, access=mmap.ACCESS_COPY)
    with suppress(AttributeError, OSError):
        memory.madvise(mmap.MADV_NOHUGEPAGE)
    return np.frombuffer(memory, kind)


def empty_store(room: Limits, sums: int, grain: int) -> Store:
    """Pages that are never written take no memory, so the room may be generous."""
    views, variables, events, clauses, edges = (
        2 * room.variables,
        room.variables,
        room.events,
        room.clauses,
        room.edges,
    )
    sizes = {
        "tally": OVERFLOWED + 1,
        **dict.fromkeys(
            ("bound", "root", "last", "first_hook", "blamed", "risen", "rank", "has_risen"), views
        ),
        "first_watch": 2 * views,
        **dict.fromkeys(
            ("phase", "best", "split", "decidable", "owner", "place", "queue", "last_edge", "assumed"),
            variables,
        ),
        **dict.fromkeys(("level_start", "level_marks"), variables + 2),
        **dict.fromkeys(("raised", "old", "previous", "reason", "level", "needed", "learned"), events),
        **dict.fromkeys(("why_view", "why_value"), events),
        **dict.fromkeys(("first_literal", "clause_levels", "clause_used"), clauses + 1),
        **dict.fromkeys(("literal_view", "literal_value"), room.literals),
        **dict.fromkeys(("next_watch", "watch_value"), 2 * clauses),
        **dict.fromkeys(("source", "sink", "weight", "step", "next_edge"), edges),
        "flag": FLAGS_AN_EDGE * edges,
        **dict.fromkeys(("hook", "next_hook"), (2 + FLAGS_AN_EDGE) * edges + 2 * variables),
        **dict.fromkeys(("first_term", "dirty", "is_dirty"), sums + 1),
        **dict.fromkeys(("term", "ordered"), 2 * variables),
        **dict.fromkeys(("order_key", "order_flag"), room.orders),
    }
    floats = {
        "activity": _zeros(variables, np.float64),
        "rate": _zeros(edges, np.float64),
        "bump": np.ones(1),
    }
    store = Store(**{name: _zeros(size) for name, size in sizes.items()}, **floats, grain=grain, room=room)
    # Number 0 ends every list, so no event, clause, edge or hook has it.
    store.tally[[EVENTS, PROPAGATED, CLAUSES, WATCHED_CLAUSES, EDGES, HOOKED_EDGES, HOOKS]] = 1
    return store
