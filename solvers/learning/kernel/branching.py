"""Which variable to decide next: the one that took most part in recent conflicts.

This is VSIDS, from Moskewicz et al., "Chaff: engineering an efficient SAT solver" (2001), with the heap and
the growing bump of Eén and Sörensson, "An extensible SAT-solver" (2003).
"""

from .tables import Branching, State

# A conflict counts this much of the one after it. It is MiniSat's value.
_DECAY = 0.95
# Activities are scaled down before floats would overflow.
_MOST_BUMP, _RESCALE = 1e100, 1e-100


def add_candidate(state: State, branching: Branching, variable: int) -> None:
    if not branching.place[variable]:
        state.candidates += 1
        _sift_up(branching, variable, state.candidates)


def clear_candidates(state: State, branching: Branching) -> None:
    for place in range(1, state.candidates + 1):
        branching.place[branching.heap[place]] = 0
    state.candidates = 0


def pop_candidate(state: State, branching: Branching) -> int:
    """Remove and return the most active candidate."""
    heap, activity = branching.heap, branching.activity
    top: int = heap[1]
    size = state.candidates - 1
    state.candidates = size
    variable, place = heap[size + 1], 1
    while 2 * place <= size:
        child = 2 * place + (2 * place < size and activity[heap[2 * place + 1]] > activity[heap[2 * place]])
        if activity[heap[child]] <= activity[variable]:
            break
        heap[place] = heap[child]
        branching.place[heap[place]] = place
        place = child
    heap[place], branching.place[variable] = variable, place
    branching.place[top] = 0
    return top


def bump_activity(state: State, branching: Branching, variable: int) -> None:
    """Note that a variable takes part in a conflict, which also makes it a candidate."""
    branching.activity[variable] += state.activity_bump
    add_candidate(state, branching, variable)
    _sift_up(branching, variable, branching.place[variable])


def decay_activities(state: State, branching: Branching) -> None:
    """Let later conflicts count for more, which is as if all activities had shrunk."""
    state.activity_bump /= _DECAY
    if state.activity_bump > _MOST_BUMP:
        state.activity_bump *= _RESCALE
        for variable in range(state.variables):
            branching.activity[variable] *= _RESCALE


def _sift_up(branching: Branching, variable: int, place: int) -> None:
    heap, activity = branching.heap, branching.activity
    while place > 1 and activity[heap[place >> 1]] < activity[variable]:
        heap[place] = heap[place >> 1]
        branching.place[heap[place]] = place
        place >>= 1
    heap[place], branching.place[variable] = variable, place
