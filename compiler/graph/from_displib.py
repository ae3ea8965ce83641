"""A DISPLIB problem as an operation graph."""

from collections.abc import Iterator
from math import inf

from ...infra_specs.displib import DisplibOperation, DisplibProblem
from ...infra_specs.errors import InputError
from ...infra_specs.problem import origin_of
from .operations import Charge, Graph, Operation

# Beyond this, a float could no longer hold a tick.
_LONGEST = 2**31


def displib_graph(problem: DisplibProblem) -> Graph:
    origin = min((train[0].start_lb for train in problem.trains), default=0)
    _refuse_too_long(problem, origin)
    resources: dict[str, int] = {}
    operations: list[Operation] = []
    spans = []
    for steps, train_charges in zip(problem.trains, _charges(problem, origin), strict=True):
        first = len(operations)
        first_node = operations[-1].target + 1 if operations else 0
        operations += _operations(steps, train_charges, resources, first_node, origin)
        spans.append(range(first, len(operations)))
    train_ids = tuple(str(train) for train in range(len(spans)))
    return Graph(
        problem.name,
        train_ids,
        tuple(resources),
        operations,
        spans,
        origin,
        whole_numbers=True,
        lists_events=True,
    )


def _refuse_too_long(problem: DisplibProblem, origin: int) -> None:
    steps = [step for train in problem.trains for step in train]
    span = max((step.start_lb - origin for step in steps), default=0)
    span += sum(step.min_duration for step in steps)
    span += max((release for step in steps for _, release in step.resources), default=0)
    if span > _LONGEST:
        raise InputError(
            f"{origin_of(problem)}: its times can span {span:,}, and the limit is {_LONGEST:,}; "
            "count them in larger units"
        )


def _charges(problem: DisplibProblem, origin: int) -> list[dict[int, tuple[Charge, ...]]]:
    """By train and operation. Components with one threshold add up to one charge."""
    totals: dict[tuple[int, int, int], tuple[int, int]] = {}
    for train, index, threshold, coeff, increment in problem.objective:
        rate, step = totals.get((train, index, threshold), (0, 0))
        totals[train, index, threshold] = (rate + coeff, step + increment)
    charges: list[dict[int, tuple[Charge, ...]]] = [{} for _ in problem.trains]
    for (train, index, threshold), (rate, step) in totals.items():
        if rate or step:
            charges[train][index] = (*charges[train].get(index, ()), Charge(threshold - origin, rate, step))
    return charges


def _operations(
    steps: tuple[DisplibOperation, ...],
    charges: dict[int, tuple[Charge, ...]],
    resources: dict[str, int],
    first_node: int,
    origin: int,
) -> Iterator[Operation]:
    """A node is a set of successors, and an operation leaves each node that lists it."""
    last = len(steps) - 1
    ends = [_successor_sets(step, last) for step in steps]
    # Every member of a set comes after the operation that leads to it, so the least member orders them.
    choices = sorted({(0,), *(choice for sets in ends for choice in sets)})
    node = {choice: first_node + index for index, choice in enumerate(choices)}
    for choice in choices:
        for index in choice:
            step = steps[index]
            claims = tuple(
                [
                    (
                        resources.setdefault(name, len(resources)),
                        inf,
                        inf if index == last else release,
                        False,
                    )
                    for name, release in step.resources
                ]
            )
            duration = 0 if index == last else step.min_duration
            latest = inf if step.start_ub is None else step.start_ub - origin
            for target in [node[after] for after in ends[index]] or [first_node + len(choices)]:
                yield Operation(
                    node[choice],
                    target,
                    duration,
                    claims,
                    index,
                    step.start_lb - origin,
                    latest,
                    -inf,
                    charges.get(index, ()),
                )


def _successor_sets(step: DisplibOperation, last: int) -> list[tuple[int, ...]]:
    """The exit gets a node of its own, so that a train has just one exit operation."""
    successors = tuple(sorted(set(step.successors)))
    if len(successors) > 1 and successors[-1] == last:
        return [successors[:-1], (last,)]
    return [successors] if successors else []
