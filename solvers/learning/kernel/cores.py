"""Search with a cap on each of several costs, and name the caps that cannot all hold: a *core*.

Each cap is an assumption with a decision level of its own, just above the premise. So every learned clause is
true without the caps, and one that turns out false can be traced back to those before it. See Eén and
Sörensson, "Temporal induction by incremental SAT solving" (2003).
"""

from .analysis import PREMISE_LEVEL, cause_of
from .explanations import add_literal, explain
from .literals import DECIDED, negated
from .tables import Store
from .trail import decide


def last_assumed_level(store: Store) -> int:
    """Return the decision level at which the premise and all the caps hold."""
    return PREMISE_LEVEL + store.goal.caps


def assume_next_cap(store: Store) -> bool:
    """Open a decision level with the next cap. If its cost is past it, mark a core and return False."""
    caps, number = store.caps, store.state.level - PREMISE_LEVEL
    if store.bounds.lower[caps.cost[number]] > caps.most[number]:
        _mark_core(store, number)
        return False
    decide(store, negated(caps.cost[number]), -caps.most[number])
    return True


def _mark_core(store: Store, failed: int) -> None:
    """Follow the reasons why this cap fails back to the decisions, which are all caps."""
    caps, trail, needed = store.caps, store.trail, store.analysis.needed
    caps.in_core[failed], store.state.explanation_size = 1, 0
    add_literal(store, caps.cost[failed], caps.most[failed] + 1)
    _mark_causes(store)
    for event in range(store.state.events - 1, 0, -1):
        if needed[event]:
            value, needed[event] = trail.old_bound[event] + needed[event], 0
            if trail.reason[event] == DECIDED:
                caps.in_core[trail.level[event] - PREMISE_LEVEL - 1] = 1
            else:
                explain(store, trail.var[event], value, trail.reason[event], event)
                _mark_causes(store)


def _mark_causes(store: Store) -> None:
    analysis = store.analysis
    for index in range(store.state.explanation_size):
        event = cause_of(store, analysis.var[index], analysis.value[index])
        analysis.needed[event] = max(
            analysis.needed[event], analysis.value[index] - store.trail.old_bound[event]
        )
