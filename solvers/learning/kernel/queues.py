"""A lower bound on the cost of trains that queue for one resource, before their order is decided.

Ten trains that each hold a throat for a minute lose 45 minutes in any order, but orders of pairs show that
only once each sequence has failed. So the resource is taken as a single machine, with a job for each train.
If a job may be interrupted, and is charged for the mean time at which it runs, it is best always to run the
released job with the highest cost rate for its length. That is the mean busy time relaxation: Goemans et al.,
"Single machine scheduling with release dates" (2002). Times here are in time steps.
"""

from .explanations import add_literal
from .literals import HUGE, negated
from .tables import Queues, Store

# The share of each term that is given up for the rounding of floats.
_ROUNDING = 1e-9
# Costs are whole numbers, so one that exceeds the limit by this much exceeds it by 1.
_EXCESS = 0.5
_IDLE = -1


def queues_fit(store: Store, queues: Queues) -> bool:
    """Return whether the queues can keep to the limit on the cost. If not, the explanation says why.

    Each busy period of a machine counts as its relaxation or as its trains' own costs, whichever is more.
    """
    if not store.goal.queues:
        return True
    lower, jobs = store.bounds.lower, queues.first[store.goal.queues]
    for job in range(jobs):
        queues.release[job] = queues.needed[job] = lower[queues.start[job]] // store.edges.time_step
        queues.left[job], queues.period[job] = queues.length[job], job
        queues.relaxed[job] = queues.own[job] = 0.0
    for queue in range(store.goal.queues):
        _run_machine(queues, queues.first[queue], queues.first[queue + 1])
    for job in range(jobs):
        queues.own[queues.period[job]] += lower[queues.cost[job]]
    slack = -(store.goal.limit + _EXCESS)
    for period in range(jobs):
        slack += max(queues.relaxed[period], queues.own[period])
    if slack < 0:
        return True
    _explain(store, queues, jobs, slack)
    return False


def _run_machine(queues: Queues, first: int, stop: int) -> None:
    """Run these jobs, and fill in their busy periods, what those cost, and the releases that are `needed`.

    A job's release can be put back over the time in which only jobs of at least its priority run.
    """
    now, period = -HUGE, _IDLE
    while True:
        running, priority, until = _IDLE, 0.0, HUGE
        for job in range(first, stop):
            if queues.release[job] > now:
                until = min(until, queues.release[job])
            elif queues.left[job] and queues.priority[job] > priority:
                running, priority = job, queues.priority[job]
        if running == _IDLE:
            if until == HUGE:
                return
            period = _IDLE
        else:
            if period == _IDLE:
                period = running
            span = min(queues.left[running], until - now)
            cost = priority * span * (now - queues.due[running] + (span - queues.length[running]) / 2)
            queues.relaxed[period] += cost - _ROUNDING * abs(cost)
            queues.left[running] -= span
            queues.period[running], until = period, now + span
        for job in range(first, stop):
            if queues.release[job] > now and queues.priority[job] > priority:
                queues.needed[job] = until
        now = until


def _explain(store: Store, queues: Queues, jobs: int, slack: float) -> None:
    """The limit, and the releases or the costs. The slack first drops costs, and then moves all releases."""
    lower, root, rate = store.bounds.lower, store.bounds.root, 0.0
    store.state.explanation_size = 0
    add_literal(store, negated(store.goal.cost), -store.goal.limit)
    for job in range(jobs):
        cost = queues.cost[job]
        if _is_queueing(queues, job):
            rate += queues.priority[job] * queues.length[job]
        elif lower[cost] - root[cost] <= slack:
            slack -= lower[cost] - root[cost]
        else:
            add_literal(store, cost, lower[cost])
    for job in range(jobs):
        if _is_queueing(queues, job):
            earlier = int(min(slack / rate * (1 - _ROUNDING), queues.needed[job]))
            add_literal(store, queues.start[job], (queues.needed[job] - earlier) * store.edges.time_step)


def _is_queueing(queues: Queues, job: int) -> bool:
    """Return whether the job's busy period counts as its relaxation."""
    return bool(queues.relaxed[queues.period[job]] > queues.own[queues.period[job]])
