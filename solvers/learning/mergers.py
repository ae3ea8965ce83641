"""Chooses which groups of trains merge. That decides how hard the proof is.

Many clashes cost nothing to avoid, and to merge for those would only make groups large. So groups that clash
are first *fitted*: solved together, each with its cost capped at what it is. If that succeeds, they stay
apart, and form a *cluster* that is fitted as a whole at its next clash. If it fails, the solver names a
*core*, some groups whose caps cannot all hold, and only those need to merge.

The work of a proof grows steeply with what a merger adds to the bound, and with its size. So each core is
solved on *trial*, and those that add most merge first, while their groups are still small.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import TypeAlias

from ..budget import Budget
from ..params import LearningParams
from .group_solver import Fit, Group, GroupSolver

Groups: TypeAlias = frozenset[Group]


class Mergers:
    """Keeps the clusters, and for each core that is known the group that is on trial for it."""

    def __init__(self, solver: GroupSolver, params: LearningParams) -> None:
        self._solver, self._params = solver, params
        self._clusters: dict[Group, Groups] = {}
        self._trials: dict[Groups, Group] = {}

    def deal_with(self, pairs: list[Groups], groups: list[Group], budget: Budget) -> list[Group]:
        """Fit or merge some of the smallest of these clashing pairs. Return what the `groups` are then."""
        if _size(frozenset(groups)) <= self._params.few_trains:
            return self._merge_smallest(pairs, groups)
        pairs = [pair for pair in pairs if not self._has_core(self._with_clusters(pair))]
        most = self._params.growth * min(map(_size, [*pairs, *self._trials]))
        fitted = self._fit_or_try([pair for pair in pairs if _size(pair) <= most], budget)
        if self._solver.has_failed or budget.is_over():
            return groups
        # Schedules that have moved may clash anew, and show a better merger.
        chosen = [core for core in self._best_cores(most) if not core & fitted]
        merged, new = _union(chosen), [self._trials.pop(core) for core in chosen]
        for core in [core for core in self._trials if core & merged]:
            self._solver.drop(self._trials.pop(core))
        for group in self._with_clusters(merged):
            self._clusters.pop(group, None)
        return [group for group in groups if group not in merged] + new

    def _merge_smallest(self, pairs: list[Groups], groups: list[Group]) -> list[Group]:
        most = self._params.growth * min(map(_size, pairs))
        for pair in sorted(pairs, key=_size):
            if _size(pair) <= most and pair.issubset(groups):
                joined = self._solver.joined(_in_order(pair))
                groups = [*(group for group in groups if group not in pair), joined]
        return groups

    def _fit_or_try(self, pairs: list[Groups], budget: Budget) -> set[Group]:
        """Fit the clusters of each pair, or else put a core of them on trial. Return the groups that fit."""
        between: defaultdict[Groups, list[Groups]] = defaultdict(list)
        for pair in sorted(pairs, key=_size):
            between[self._with_clusters(pair)].append(pair)
        fitted = set[Group]()
        for together, clashing in between.items():
            if self._solver.has_failed or budget.is_over():
                break
            if together & fitted or self._has_core(together):
                continue
            # A clash within a cluster is left by the solver's rounding, or comes with a cheaper schedule.
            is_cluster = together == self._clusters.get(next(iter(together)))
            fit = (
                Fit()
                if is_cluster
                else self._solver.fit(_in_order(together), budget.portion(self._params.fit))
            )
            if fit.succeeded:
                fitted |= together
                self._clusters.update(dict.fromkeys(together, together))
            elif not budget.is_over():
                core = _to_merge(fit.core, clashing)
                self._trials[core] = self._solver.joined(_in_order(core))
                self._solver.solve(self._trials[core], budget.portion(self._params.trial))
        return fitted

    def _best_cores(self, most: float) -> list[Groups]:
        """Return the cores of up to `most` trains that gain more, for their size, than all they overlap."""
        cores = [core for core in self._trials if _size(core) <= most]
        cores.sort(key=lambda core: (-self._trials[core].gain / _size(core), _size(core)))
        best, seen = [], set[Group]()
        for core in cores:
            if not core & seen:
                best.append(core)
            seen |= core
        return best

    def _with_clusters(self, groups: Groups) -> Groups:
        return groups.union(*(self._clusters.get(group, ()) for group in groups))

    def _has_core(self, groups: Groups) -> bool:
        return any(core <= groups for core in self._trials)


def _to_merge(core: Groups, clashing: list[Groups]) -> Groups:
    """Return the core or, if it has no two groups, the first of the clashing pairs that has what it names."""
    return core if len(core) > 1 else next((pair for pair in clashing if core <= pair), clashing[0])


def _size(groups: Groups) -> int:
    return sum(len(group.schedule) for group in groups)


def _union(sets: Iterable[Groups]) -> Groups:
    return frozenset[Group]().union(*sets)


def _in_order(groups: Groups) -> list[Group]:
    """Smallest first, so that a core is found among those. A set's own order would differ between runs."""
    return sorted(groups, key=lambda group: (len(group.schedule), group.variable))
