"""The annealing engine: its temperatures and restarts, and what it hands to the incumbent."""

from ...compiler.graph.retime import retime
from ...compiler.graph.schedule import Schedule, schedule_cost
from .. import work
from ..budget import Budget
from ..native import ANNEALING
from ..state import GraphSearch
from .annealing_run import AnnealingRun
from .dispatching import Dispatching
from .fusion import fuse

# From one cycle's seed to the next, so that no two threads ever have the same.
_SEED_STEP = 1000


class Annealer:
    """Each turn heats the incumbent and cools it down. `last` is where that ended, and `saved` its gain."""

    name: str | None = "annealing"

    def __init__(self, search: GraphSearch, dispatching: Dispatching, seed: int) -> None:
        self._search, self._dispatching, self._seed = search, dispatching, seed
        self._params = search.params.annealing
        self._heat = self._params.mild
        self._reach = self._params.most_reach
        self._compiled_cycles = 0
        self._cost_of_a_move = 0.0
        self.last: Schedule | None = None
        self.saved = 0.0
        self.is_idle = False

    def work(self, budget: Budget) -> None:
        """Run one cycle, longer than the last, and choose the next one's temperature by how it went."""
        params, graph, start = self._params, self._search.graph, self._search.incumbent.best
        assert start is not None
        length = usual = params.first_cycle
        if self._compiled_cycles:
            usual = params.moves_a_train * len(graph.spans) * self._cost_of_a_move
            length = usual * min(2 ** (self._compiled_cycles - 1), params.longest_cycle)
        # What is left after it would be too short for another.
        length = budget.left if budget.left < 2 * length else length
        self.last = last = self._cycle(start, budget, length)
        if schedule_cost(graph, last) < schedule_cost(graph, start):
            self._heat = (
                params.mild if self._heat == params.hot else min(params.heating * self._heat, params.hot)
            )
        elif params.cool < self._heat < params.hot and length <= usual:
            # The cycle may have been too short to win back what its heat lost.
            self._heat = max(params.cool, self._heat / params.cooling)
        else:
            self._heat = params.mild if self._heat == params.hot else params.hot

    def _cycle(self, start: Schedule, budget: Budget, length: float) -> Schedule:
        """Cool geometrically over `length`, offer the best schedule met, and return the last."""
        search, params, graph = self._search, self._params, self._search.graph
        cycle, kernel = budget.portion(length), search.kernel(ANNEALING)
        alone = [floor.bound for floor in search.floors_alone()]
        self._seed, self.saved = self._seed + _SEED_STEP, 0.0
        run = AnnealingRun(graph, self._dispatching.flat, alone, start, self._seed, kernel)
        step_work = work.PLAIN_PATH_STEP if kernel is None else work.PATH_STEP
        began = next_offer = budget.used
        burst, moves, least, span = 1, 0, sum(alone), cycle.left
        while True:
            before, steps, insertions = budget.used, run.work, run.insertions
            loss = (run.best_cost - least) / max(1, run.delayed_trains)
            cooled = 1.0 - cycle.left / span if span else 1.0
            temperature = loss * self._heat * (params.cold / self._heat) ** cooled
            run.run(burst, temperature, loss * self._reach / run.mean_weight)
            self._fit_reach(burst, run.insertions - insertions)
            budget.spend(step_work * (run.work - steps) + work.KERNEL_CALL)
            moves, after = moves + burst, budget.used
            burst = max(1, min(2 * burst, int(burst * params.burst / (after - before))))
            if search.incumbent.is_better(run.best_cost) and after > next_offer:
                self._offer(run.best_schedule(), budget)
                next_offer = after + params.offer_pause * (budget.used - after)
            if cycle.is_over() or loss <= 0:
                break
        self._cost_of_a_move = (budget.used - began) / moves
        self._compiled_cycles += kernel is not None
        self._offer(run.best_schedule(), budget)
        last = run.current_schedule()
        if not (budget.stop.is_set() or budget.is_out_of_time):
            # A schedule that is worse overall is often better in places.
            fused = fuse(graph, search.incumbent.best or start, last)
            self.saved += search.offer(retime(graph, fused) or fused, "annealing")
            budget.spend(3 * work.pass_over(last))
        return last

    def _fit_reach(self, moves: int, insertions: int) -> None:
        """Shorten the pushes if these moves set off long chains of them, and else lengthen them."""
        params = self._params
        ratio = params.insertions_a_move * moves / insertions
        factor = ratio ** min(1.0, moves / params.moves_to_fit_reach)
        self._reach = min(max(self._reach * factor, params.least_reach), params.most_reach)

    def _offer(self, schedule: Schedule, budget: Budget) -> None:
        self.saved += self._search.offer(schedule, "annealing", known_feasible=True)
        # To copy and price a schedule is a small part of a full pass.
        budget.spend(work.pass_over(schedule) / 10)
