"""Kernel: its one entry point. Compiled code has a single function, so a number names the task."""

from math import inf

from .moves import anneal, start_annealing
from .path_search import TO_THE_EXIT, Request, find_path
from .reservations import occupy, occupy_compulsory_parts, trains_run_into, vacate
from .state import History, SearchState
from .tables import FlatGraph

OCCUPY, OCCUPY_COMPULSORY_PARTS, VACATE, REROUTE, FORCE_PATH, START_ANNEALING, ANNEAL = range(7)
# What `REROUTE` and `FORCE_PATH` return if the train has no path.
NO_PATH = -1


def perform(
    flat: FlatGraph,
    state: SearchState,
    history: History,
    task: int,
    train: int,
    count: int,
    seconds: float,
    temperature: float,
) -> int:
    """Call the function that `task` names, with those arguments that it takes. Return its result, or 0."""
    if task == REROUTE:
        return reroute(flat, state, train, count)
    if task == FORCE_PATH:
        return force_path(flat, state, train, seconds)
    if task == OCCUPY:
        occupy(flat, state, train)
    elif task == OCCUPY_COMPULSORY_PARTS:
        occupy_compulsory_parts(flat, state, train)
    elif task == VACATE:
        vacate(flat, state, train)
    elif task == START_ANNEALING:
        start_annealing(flat, state, history)
    elif task == ANNEAL:
        anneal(flat, state, history, count, temperature, seconds)
    return 0


def reroute(flat: FlatGraph, state: SearchState, train: int, park_after: int) -> int:
    """Move a placed train to its cheapest path that pushes nobody, and return 0. With `NO_PATH`, it stays."""
    vacate(flat, state, train)
    found = find_path(flat, state, Request(train, 0.0, 0.0, inf, 0), park_after)
    occupy(flat, state, train)
    return 0 if found else NO_PATH


def force_path(flat: FlatGraph, state: SearchState, train: int, most_push: float) -> int:
    """Vacate a train, and give it a path that may push others. The caller must then place it.

    Return how many trains it pushes, which are then the first of `state.pushed`, or `NO_PATH`.
    """
    vacate(flat, state, train)
    if not find_path(flat, state, Request(train, most_push, 1.0, inf, 0), TO_THE_EXIT):
        return NO_PATH
    pushed = trains_run_into(flat, state, train)
    for index, other in enumerate(pushed):
        state.pushed[index] = other
    return len(pushed)
