"""All that the search knows, as flat tables. `literals.py` says what the numbers in them mean.

There are three kinds of constraint, each with its own propagator:

- a *clause*: one of its literals holds;
- an *edge*: if its flags hold, then sink ≥ source + weight (a difference constraint), or sink ≥ what the
  time `source` costs;
- a *sum*: its signed variables add up to 0 or less.

Lists are linked through tables of `first` and `next` numbers. Number 0 ends a list, so no event, clause, edge
or subscription has it. Heaps begin at place 1.
"""

from ctypes import Structure
from typing import NamedTuple

from ....compiler.matrix.model import Floats, Ints
from ...native.arguments import record

FLAGS_PER_EDGE = 4
# The rate of an edge that is a difference constraint, not a cost.
NO_RATE = -1.0
# A longer cycle of edges goes unnoticed, and its bounds rise until they cross.
LONGEST_CYCLE = 2000
# Where the search is not in rounds, or a clause does not rest on the premise.
NO_PREMISE = -1


class Room(NamedTuple):
    """How many of each thing there may be before the tables must grow.

    The tables are longer by what one step of the search may add, which is at most `spare` variables.
    """

    variables: int
    events: int
    clauses: int
    literals: int
    edges: int
    spare: int


# A clash adds an order, and up to three edges for either way round.
EDGES_PER_CLASH = 6
# Laid out afresh, a clause's two watches take three places. The rest is for lists that outgrow theirs.
WATCH_PLACES_PER_CLAUSE = 6


@record
class State(Structure):
    """How much of each table is in use, and where the search stands."""

    variables: int
    events: int
    clauses: int
    given_clauses: int  # Those from this number on are learned.
    edges: int
    sums: int
    subscriptions: int
    watch_places: int
    assumptions: int
    # The first event, clause and edge that propagation has not yet taken in.
    next_event: int
    next_clause: int
    next_edge: int
    # The sizes of the heaps and stacks.
    pending_vars: int
    pending_sums: int
    candidates: int
    explanation_size: int

    level: int  # The decision level.
    conflicts: int
    solutions: int
    activity_bump: float
    next_restart: int  # In conflicts, as are the next two.
    next_reduction: int
    conflicts_before_search: int
    effort_left: int
    is_resuming: bool  # The search has only stopped to let the tables grow.
    overflowed: bool  # One step has filled the trail, and so nothing more can be trusted.


@record
class Goal(Structure):
    """What a search is asked: a solution in which the variable `cost` is at most `limit`."""

    cost: int
    limit: int
    improvement: int  # A solution puts the limit so far below its own cost.
    passes_deadlines: bool  # Whether a limit on a sum bounds its terms even once decisions are made.
    round_counter: int  # A variable, or NO_PREMISE. See `search`.
    round: int
    queues: int  # How many of them bound the cost.
    caps: int  # How many of them are assumed.


class Caps(NamedTuple):
    """By number: the variable `cost` is assumed to be at `most` so much. See `cores.py`."""

    cost: Ints
    most: Ints
    in_core: Ints


class Bounds(NamedTuple):
    """By signed variable."""

    lower: Ints
    root: Ints  # The lower bound at level 0, which holds whatever is decided.
    last_event: Ints  # The event that set `lower`, or 0.


class Variables(NamedTuple):
    """By variable."""

    is_flag: Ints
    train: Ints
    best: Ints  # Its value in the last solution, or the one that is preferred.


class Trail(NamedTuple):
    """By event, in their order: a lower bound rose."""

    var: Ints
    old_bound: Ints
    previous: Ints  # The event before it on the same signed variable.
    reason: Ints
    level: Ints
    level_start: Ints  # By decision level: its first event.


class Clauses(NamedTuple):
    """Clause c has the literals from first[c] to first[c + 1], and watches 2c and 2c + 1 on its first two."""

    first: Ints
    lbd: Ints  # Literal block distance: over how many decision levels it was learned.
    last_used: Ints  # In conflicts.
    # By literal.
    var: Ints
    value: Ints


class Watches(NamedTuple):
    """By signed variable: a list of `size` watches, which has `room` places from `first` on."""

    first: Ints
    size: Ints
    room: Ints
    visited: Ints  # The lower bound at which the list was last visited.
    # By place.
    watch: Ints
    value: Ints  # The bound at which the watched literal turns false.


class Edges(NamedTuple):
    """An edge with a `rate` is a cost: `step` from the time `weight` on, and `rate` for each time step."""

    source: Ints
    sink: Ints
    weight: Ints
    rate: Floats
    step: Ints
    flags: Ints  # FLAGS_PER_EDGE for each, filled up with TRUE.
    time_step: int


class Sums(NamedTuple):
    """Sum s has the terms from first[s] to first[s + 1]. The last is the negative of the total."""

    first: Ints
    term: Ints


class Subscriptions(NamedTuple):
    """For each signed variable, a list of the constraints to propagate when it rises."""

    first: Ints
    next: Ints
    constraint: Ints  # An edge's number, or ~number for a sum.


class Pending(NamedTuple):
    """The propagation queue: a heap of times and costs that have risen, by `rank`, and a stack of sums."""

    var: Ints
    rank: Ints
    has_var: Ints
    sum: Ints
    has_sum: Ints


class Branching(NamedTuple):
    """By variable, but for the heap of candidates, which is by activity, and the assumed flags."""

    activity: Floats
    phase: Ints  # The value at which a flag is tried.
    split: Ints  # A time or cost is tried below this, its value in the last conflict.
    place: Ints  # In the heap, or 0.
    heap: Ints
    assumptions: Ints


class Orders(NamedTuple):
    """By variable. An order is a flag that the time `earlier` comes before the time `later`."""

    earlier: Ints
    later: Ints
    scope: Ints  # Which of the reservations that start then it orders: see `clashes.py`.
    # Lists of the orders of each time that is `earlier`, and of each order's edges.
    first: Ints
    next: Ints
    first_edge: Ints
    next_edge: Ints  # By edge.


class Analysis(NamedTuple):
    """Scratch for conflict analysis."""

    # The explanation: literals that imply another, or that cannot all hold.
    var: Ints
    value: Ints
    # The nogood, as events. By event: how far past its old bound the nogood needs it, or 0 if not at all.
    nogood: Ints
    needed: Ints
    needed_at_level: Ints  # By decision level: how many of its events are needed.
    event_of: Ints  # By signed variable: its event in the finished nogood.


class Store(NamedTuple):
    state: State
    goal: Goal
    room: Room
    bounds: Bounds
    variables: Variables
    trail: Trail
    clauses: Clauses
    watches: Watches
    edges: Edges
    sums: Sums
    subscriptions: Subscriptions
    pending: Pending
    branching: Branching
    orders: Orders
    analysis: Analysis
    caps: Caps


class Paths(NamedTuple):
    """The operation graph."""

    entry_node: Ints  # By train.
    first_leaving: Ints  # By node: its first operation.
    # By operation.
    target: Ints
    taken: Ints  # A flag.
    start: Ints  # A time, as is `end`.
    end: Ints
    ends_by_timer: Ints  # The flag that its overlap ends by its timer, before the operation does.
    first_claim: Ints


class ClaimTable(NamedTuple):
    """By claim with which a reservation can end. `kind` and `offset` say when, as in the compact matrix."""

    since: Ints  # The time at which the reservation starts, in this operation or an earlier one.
    can_be_instant: Ints  # Whether some reservation that starts at that time can last no time.
    resource: Ints
    shared: Ints
    kind: Ints
    offset: Ints
    # The flag that the train takes any operation of the slot whose claim ends alike, and their least offset.
    holder: Ints
    least_offset: Ints
    user: Ints  # The flag that it takes any operation with which the reservation starts.


class Occupations(NamedTuple):
    """Scratch: the claims of the present solution, in a list for each resource."""

    first: Ints
    next: Ints
    operation: Ints
    claim: Ints
    train: Ints
    end: Ints


class Queues(NamedTuple):
    """Queue q has the jobs from first[q] to first[q + 1]. Each active train is one job. See `queues.py`."""

    first: Ints
    # By job.
    cost: Ints  # A variable, as is `start`.
    start: Ints
    length: Ints
    due: Ints
    priority: Floats  # Its cost rate, divided by its length.
    # Scratch, by job.
    release: Ints
    needed: Ints  # An earlier release that gives the same bound.
    left: Ints  # Of its length.
    period: Ints  # Its busy period, which has the number of its first job.
    # Scratch, by busy period: what it costs in the relaxation, and what its trains' own costs add up to.
    relaxed: Floats
    own: Floats


class Trains(NamedTuple):
    """What the search needs to find clashes and queues of the trains that are `active`."""

    active: Ints
    paths: Paths
    claims: ClaimTable
    occupations: Occupations
    queues: Queues
    size: int
    resources: int
