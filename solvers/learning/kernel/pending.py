"""The propagation queue, and the lists that say which constraints a variable wakes."""

from .tables import Pending, State, Subscriptions


def subscribe(state: State, subscriptions: Subscriptions, var: int, constraint: int) -> None:
    """Have an edge, or the sum ~constraint, propagated whenever `var` rises."""
    new = state.subscriptions
    state.subscriptions += 1
    subscriptions.constraint[new], subscriptions.next[new] = constraint, subscriptions.first[var]
    subscriptions.first[var] = new


def push_sum(state: State, pending: Pending, number: int) -> None:
    if not pending.has_sum[number]:
        pending.has_sum[number] = 1
        pending.sum[state.pending_sums] = number
        state.pending_sums += 1


def pop_sum(state: State, pending: Pending) -> int:
    state.pending_sums -= 1
    number: int = pending.sum[state.pending_sums]
    pending.has_sum[number] = 0
    return number


def push_var(state: State, pending: Pending, var: int, rank: int) -> None:
    state.pending_vars += 1
    place = state.pending_vars
    while place > 1 and pending.rank[place >> 1] > rank:
        pending.var[place], pending.rank[place] = pending.var[place >> 1], pending.rank[place >> 1]
        place >>= 1
    pending.var[place], pending.rank[place], pending.has_var[var] = var, rank, 1


def pop_var(state: State, pending: Pending) -> int:
    """Remove and return the signed variable of the lowest rank."""
    heap, rank, size = pending.var, pending.rank, state.pending_vars - 1
    first: int = heap[1]
    state.pending_vars, pending.has_var[first], place = size, 0, 1
    while 2 * place <= size:
        child = 2 * place + (2 * place < size and rank[2 * place + 1] < rank[2 * place])
        if rank[child] >= rank[size + 1]:
            break
        heap[place], rank[place] = heap[child], rank[child]
        place = child
    heap[place], rank[place] = heap[size + 1], rank[size + 1]
    return first
