"""The strategies: which engine's turn is next, and for how long. docs/algorithms.md has the pseudocode."""

from collections.abc import Iterable, Iterator
from concurrent.futures import Future
from contextlib import suppress
from functools import partial

from ..compiler.compile import compile_problem
from ..compiler.compiled import Compiled
from ..compiler.decode import schedule_from_values
from ..compiler.graph.schedule import Schedule, schedule_cost
from ..compiler.matrix.model import Floats
from ..infra_specs.problem import Problem
from . import work
from .backends.protocol import Monitor
from .background import in_background
from .budget import Budget
from .exact.prover import GroupsByMilp
from .learning.feasibility import Feasibility
from .learning.groups import GroupsByLearning
from .learning.neighbourhoods import Neighbourhoods
from .native import LEARNING, cached_kernel
from .native.interpreter import quick_hand_overs
from .request import DEFAULT_SOLVER, Request
from .scheduler import Engine, Turn, run_turns
from .search.annealer import Annealer
from .search.dispatching import Dispatching, FirstComeFirstServed, FirstPlanHeuristics, Repair
from .search.priced_cap import PricedCap
from .state import GraphSearch
from .whole_matrix import WholeMatrix


def run_strategy(
    search: GraphSearch, compiled: Compiled | None = None, dispatching: Dispatching | None = None
) -> None:
    """Search until the problem is settled or the budget is over. The last two spare building those again."""
    strategy = search.request.strategy
    dispatching = dispatching or Dispatching(search)
    if strategy != "direct":
        _run(search, [Turn(FirstComeFirstServed(search, dispatching), _for_a_first_plan(search))])
    if strategy == "fcfs" or (strategy != "direct" and search.budget.is_over()):
        return
    if uses_whole_matrix(search.request):
        _run(search, [Turn(_whole_matrix(search, compiled), search.budget)])
    else:
        _solve_by_groups(search, dispatching)


def uses_whole_matrix(request: Request) -> bool:
    """Only the compact formulation can be taken apart into groups."""
    return request.strategy == "direct" or (request.strategy != "fcfs" and request.formulation != "compact")


def kernels_lead(problem: Problem, request: Request) -> bool:
    """Whether clause learning goes before the MILP solver. Whoever sets that up wants it to run."""
    return len(problem.trains) >= request.params.turns.many_trains and _learning_may_lead(request)


def _learning_may_lead(request: Request) -> bool:
    settings = request.settings
    as_default = request.backend.name == DEFAULT_SOLVER and not (settings.options or settings.log)
    return request.strategy == "auto" and as_default and cached_kernel(LEARNING) is not None


def _is_small(search: GraphSearch) -> bool:
    return len(search.graph.operations) < search.params.turns.many_operations


def _run(search: GraphSearch, turns: Iterable[Turn]) -> None:
    run_turns(turns, search.statistics)


def _for_a_first_plan(search: GraphSearch) -> Budget:
    return search.first_plan_budget if search.incumbent.best is None else search.budget


def _whole_matrix(search: GraphSearch, compiled: Compiled | None) -> WholeMatrix[Schedule]:
    from .offline.start_values import start_values

    request, graph = search.request, search.graph
    with search.statistics.compiling():
        matrix = compiled or compile_problem(
            search.problem,
            request.formulation,
            request.row_order,
            request.settings.seed,
            graph,
            cuts=request.cuts,
        )

    def decode(values: Floats, _: float) -> tuple[Schedule, float]:
        schedule = schedule_from_values(matrix, graph, values)
        return schedule, schedule_cost(graph, schedule)

    def encode(schedule: Schedule, budget: Budget) -> Floats | None:
        return start_values(matrix, graph, schedule, budget.seconds_left / 2, Monitor(budget.stop))

    return WholeMatrix(search, matrix.model, decode, encode, tuned=request.strategy != "direct")


def _solve_by_groups(search: GraphSearch, dispatching: Dispatching) -> None:
    """`auto` and `milp`: a first plan, and then proofs and better plans side by side."""
    params, incumbent, graph = search.params.turns, search.incumbent, search.graph
    search.budget.spend(work.PASS_OVER_AN_OPERATION * len(graph.operations))
    if search.alone is None:
        _prove_that_a_train_has_no_run(search)
        return
    _run(search, _first_plan_turns(search, dispatching))
    if search.request.strategy == "auto" and not incumbent.is_infeasible:
        with search.statistics.using("cost_alone"):
            incumbent.raise_floors(search.floors_alone(), "cost_alone")
    if search.budget.is_over() or incumbent.best is None:
        return
    head_start = params.head_start if _is_small(search) and search.request.strategy == "auto" else 0.0
    learning_first = head_start > 0 and kernels_lead(search.problem, search.request)
    delay = params.undisturbed if learning_first or search.request.strategy == "milp" else head_start
    beside = _improve_beside(search, dispatching, delay)
    with quick_hand_overs:
        _run(search, _main_turns(search, dispatching, learning_first, head_start, bool(beside)))
    if not incumbent.is_settled:
        search.budget.stop.set()
        for improving in beside:
            improving.result()


def _prove_that_a_train_has_no_run(search: GraphSearch) -> None:
    if search.request.strategy == "milp":
        _run(search, [Turn(_whole_matrix(search, None), search.budget)])
        return
    with search.statistics.using("cost_alone"):
        search.incumbent.prove_infeasible("cost_alone")


def _first_plan_turns(search: GraphSearch, dispatching: Dispatching) -> Iterator[Turn]:
    """Heuristics and exact engines take ever longer turns, until there is a plan or a proof of none."""
    if search.incumbent.best is not None:
        return
    params, budget = search.params.first_plan, search.budget
    exact: list[Engine] = [GroupsByMilp(search, any_plan=True)]
    if search.request.strategy == "auto":
        feasibility, may_lead = Feasibility(search), _learning_may_lead(search.request)
        exact.insert(0 if may_lead else 1, feasibility)
        # Under a cap, the priced search finds a far better first plan.
        if may_lead and _is_small(search) and search.problem.max_delay is None:
            yield Turn(feasibility, budget.portion(params.learning_lead))
    heuristics: Engine = FirstPlanHeuristics(search, dispatching)
    engines = [(heuristics, 1.0), *((engine, params.exact_share) for engine in exact)]
    if search.problem.max_delay is not None:
        engines.insert(1, (PricedCap(search), params.priced_cap_share))
    length = params.first_turn
    while not all(engine.is_idle for engine, _ in engines):
        for engine, share in engines:
            if search.incumbent.best is not None or budget.is_over():
                return
            yield Turn(engine, budget.portion(share * length))
        length *= params.growth


def _main_turns(
    search: GraphSearch,
    dispatching: Dispatching,
    learning_first: bool,
    head_start: float,
    others_improve: bool,
) -> Iterator[Turn]:
    """The first thread's: proofs get most of the time while one is within reach, and plans the rest."""
    params, budget, incumbent = search.params.turns, search.budget, search.incumbent
    proofs, plans = _Proofs(search, dispatching), _Improvement(search, dispatching, thread=0)
    encoding = work.ENCODING_AN_OPERATION * len(search.graph.operations)
    if (
        not head_start
        and search.request.strategy == "auto"
        and budget.left < params.least_for_a_proof * encoding
    ):
        yield from plans.turns(budget)
    if learning_first:
        yield from proofs.turns(params.lead)
    if head_start:
        yield Turn(proofs.by_milp, budget.portion(head_start))
    length = params.first_turn
    while not (budget.is_over() or (proofs.is_idle and plans.is_idle)):
        yield from proofs.turns(length)
        is_near = not proofs.is_idle and (incumbent.bound or 0.0) >= params.within_reach * incumbent.cost
        is_young = not proofs.is_idle and length < params.longest_undivided_turn
        # A MILP solver cannot resume a proof, and so is not taken off it.
        is_committed = not proofs.is_idle and search.request.strategy == "milp"
        if not (others_improve and (is_near or is_young or is_committed)):
            share = params.plans_near_a_proof if is_near else params.plans_far_from_a_proof
            if not is_young and (incumbent.bound or 0.0) < params.hopeless * incumbent.cost:
                share = params.plans_with_no_hope
            yield from plans.turns(budget.portion(share * length))
        length *= 2


def _improve_beside(search: GraphSearch, dispatching: Dispatching, delay: float) -> list[Future[None]]:
    """Start the other threads, as many as there is room for. They look for better plans after `delay` s."""

    def improve(thread: int, budget: Budget) -> None:
        if not budget.stop.wait(delay):
            _run(search, _Improvement(search, dispatching, thread).turns(budget))

    started = []
    with suppress(MemoryError):
        for thread in range(1, search.request.settings.threads):
            started.append(in_background(partial(improve, thread, search.budget.for_another_thread())))
    return started


class _Proofs:
    """By clause learning under `auto`. The MILP solver stands in wherever that cannot work."""

    def __init__(self, search: GraphSearch, dispatching: Dispatching) -> None:
        self._search, self._dispatching = search, dispatching
        self.by_milp = GroupsByMilp(search)
        self._by_learning: GroupsByLearning | None = None

    @property
    def is_idle(self) -> bool:
        return self.by_milp.is_idle and (self._by_learning is None or self._by_learning.is_idle)

    def turns(self, amount: float) -> Iterator[Turn]:
        """Yield the turns that fill `amount`. Now and then the groups' schedules are repaired into a plan."""
        search = self._search
        if (
            self._by_learning is None
            and search.request.strategy == "auto"
            and (kernel := search.kernel(LEARNING))
        ):
            self._by_learning = GroupsByLearning(search, kernel)
            # In a turn of no length it only builds its encoding, which is not to shorten the first real one.
            yield Turn(self._by_learning, search.budget.portion(0.0))
            self._repair = Repair(search, self._dispatching, self._by_learning.runs)
        budget, learning = search.budget.portion(amount), self._by_learning
        while learning is not None and not (budget.is_over() or learning.is_idle):
            yield Turn(
                learning, budget if self._repair.is_idle else budget.portion(self._repair.due - budget.used)
            )
            if budget.used >= self._repair.due and not search.budget.is_over():
                yield Turn(self._repair, search.budget)
        if not budget.is_over():
            yield Turn(self.by_milp, budget)


class _Improvement:
    """One thread's search for better plans: annealing and neighbourhoods, by which of them gains faster."""

    def __init__(self, search: GraphSearch, dispatching: Dispatching, thread: int) -> None:
        self._search, self._seed = search, search.request.settings.seed + thread
        self._annealer = Annealer(search, dispatching, self._seed)
        self._neighbourhoods: Neighbourhoods | None = None
        self._share = 1.0

    @property
    def is_idle(self) -> bool:
        return self._annealer.is_idle

    def turns(self, budget: Budget) -> Iterator[Turn]:
        params, annealer = self._search.params.improvement, self._annealer
        while not (budget.is_over() or self.is_idle):
            began = budget.used
            yield Turn(
                annealer,
                budget.portion(max(params.least_round, params.round_share * began) / (1 + self._share)),
            )
            annealed = budget.used - began
            if budget.is_over() or not (neighbourhoods := self._ready(budget)):
                continue
            neighbourhoods.fallback, began = annealer.last, budget.used
            yield Turn(neighbourhoods, budget.portion(self._share * annealed))
            gains_faster = neighbourhoods.saved * annealed >= annealer.saved * (budget.used - began)
            share = self._share * 2 if gains_faster else self._share / 2
            self._share = min(max(share, params.least_share), params.most_share)

    def _ready(self, budget: Budget) -> Neighbourhoods | None:
        search, params = self._search, self._search.params.improvement
        size = len(search.graph.operations)
        is_due = size <= params.most_operations and budget.used > params.wait_an_operation * size
        if self._neighbourhoods is None and is_due and (kernel := search.kernel(LEARNING)):
            self._neighbourhoods = Neighbourhoods(search, kernel, self._seed)
        return self._neighbourhoods
