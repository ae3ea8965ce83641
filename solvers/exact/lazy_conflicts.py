"""Which conflicts go into a group's matrix, given the clashes seen so far.

Too few, and the solver dodges them one round at a time; too many, and each round is slow.
"""

from collections.abc import Collection

from ...compiler.graph.operations import Graph
from ...compiler.graph.schedule import NO_RESOURCE, Clash
from ..params import MilpGroupParams


class LazyConflicts:
    def __init__(self, graph: Graph, params: MilpGroupParams) -> None:
        self._graph, self._params = graph, params
        self._nearby: dict[int, dict[int, set[int]]] = {}

    def to_prevent(self, trains: Collection[int], seen: Collection[Clash]) -> set[Clash] | None:
        """Return the clashes that the matrix of these trains is to rule out, or None for all."""
        if sum(len(self._graph.spans[train]) for train in trains) > self._params.short_graph * len(trains):
            return {
                (low, high, nearby)
                for low, high, resource in seen
                if resource != NO_RESOURCE
                for train in (low, high)
                for nearby in self._nearby_resources(train)[resource]
            }
        if len(trains) <= self._params.small_group:
            return None
        pairs = {clash[:2] for clash in seen}
        return {(low, high, resource) for low, high in pairs for resource in self._nearby_resources(low)}

    def _nearby_resources(self, train: int) -> dict[int, set[int]]:
        """Return, for each resource of a train, those of the operations beside, before and after its own."""
        if train not in self._nearby:
            operations = [self._graph.operations[index] for index in self._graph.spans[train]]
            leaving: dict[int, set[int]] = {}
            arriving: dict[int, set[int]] = {}
            for operation in operations:
                resources = [claim[0] for claim in operation.claims]
                leaving.setdefault(operation.source, set()).update(resources)
                arriving.setdefault(operation.target, set()).update(resources)
            nearby = self._nearby[train] = {}
            for source, target, _, claims, *_ in operations:
                around = leaving[source].union(leaving.get(target, ()), arriving.get(source, ()))
                for claim in claims:
                    nearby.setdefault(claim[0], set()).update(around)
        return self._nearby[train]
