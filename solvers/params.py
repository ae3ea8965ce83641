"""The tuning numbers of the strategies and their engines. None of them bears on what is proven.

An amount is in the units of the `Budget`: seconds, or work.
"""

from typing import NamedTuple


class FirstPlanParams(NamedTuple):
    # A first plan that is a moment late is better than none. The overtime is this, or twice a shorter limit.
    overtime: float = 1.0
    # On a small problem, clause learning has this turn before the heuristics: it mostly needs a tenth of it.
    learning_lead: float = 0.3
    # Where first come, first served fails, the heuristics mostly succeed at once or never.
    first_turn: float = 0.005
    growth: float = 3.0
    # Only an exact engine can show that there is no plan, so its turns are so many times as long.
    exact_share: float = 10.0
    # A second beyond a cap on delay costs so many of the dearest train's, while there is no plan within it.
    price_beyond_cap: float = 10.0
    # That search needs whole cycles of annealing, and its plan is far better than an exact engine's first.
    priced_cap_share: float = 40.0


class TurnParams(NamedTuple):
    """How proofs and the search for better plans share a thread."""

    # The MILP solver's turn before the kernels take over. Problems of `many_operations` need those anyway.
    head_start: float = 0.5
    many_operations: int = 2000
    # It proves fewer trains in milliseconds, and their plan then does not depend on what is compiled.
    many_trains: int = 6
    # Where clause learning goes first, the MILP solver follows after this: each proves what the other cannot.
    lead: float = 1.5
    # Most small proofs are done by then, and a second thread would only slow them down.
    undisturbed: float = 0.1
    # A turn at the proof. Each is twice as long as the last, so that switching costs ever less.
    first_turn: float = 0.5
    # With the lower bound at this share of the incumbent's cost, a proof is worth most of the time left.
    within_reach: float = 0.7
    # What better plans get, in times the proof's turn, with a proof within reach and without.
    plans_near_a_proof: float = 0.3
    plans_far_from_a_proof: float = 2.0
    # With the bound below this share, no proof will come, and better plans get so many times its turn.
    hopeless: float = 0.5
    plans_with_no_hope: float = 8.0
    # Beside other threads that look for plans, this one gives a distant proof turns up to this long first.
    longest_undivided_turn: float = 4.0
    # With less than this left, in times what a proof's encoding takes, all goes to better plans.
    least_for_a_proof: float = 0.0


class RepairParams(NamedTuple):
    """How often the groups' schedules are repaired into a plan."""

    # Quick proofs are over by then, and need no repair.
    first_pause: float = 0.5
    least_pause: float = 0.3
    # In times the last repair, which keeps repairs to a tenth of the time.
    pause_factor: float = 10.0


class ImprovementParams(NamedTuple):
    """How annealing and the neighbourhood search share a thread."""

    # A round of both lasts this share of all that was spent so far: long cooling pays on hard problems.
    round_share: float = 0.7
    least_round: float = 0.5
    # The neighbourhoods get so many times what annealing gets. That doubles or halves by who gains faster.
    least_share: float = 0.125
    most_share: float = 8.0
    # Their encoding is built once the search has spent this for each operation: ten times what it takes.
    wait_an_operation: float = 5e-4
    # Each neighbourhood passes over the whole problem, and each thread has an encoding of its own.
    most_operations: int = 50_000


class AnnealingParams(NamedTuple):
    """Temperatures are shares of what a delayed train loses on average, so they fit any unit of cost."""

    # Where every cycle ends: next to nothing worse is accepted.
    cold: float = 0.015
    # Where a cycle begins: the cooler refine a schedule, and the hottest lets single track settle anew.
    cool: float = 0.06
    mild: float = 0.4
    hot: float = 1.5
    # The next cycle is so much hotter after a gain, and so much cooler after a short one without.
    heating: float = 2.5
    cooling: float = 5.0
    # How far one train may push another, as a share of that same loss.
    least_reach: float = 0.03
    most_reach: float = 0.2
    # Between those, it is fitted so that a move inserts so many trains: longer chains are slow, and mostly
    # undone. It takes some hundreds of moves to tell.
    insertions_a_move: float = 4.0
    moves_to_fit_reach: int = 300
    # Between two looks at the budget: short enough for Ctrl-C, and long against the cost of a call.
    burst: float = 0.03
    # The first cycle is short, since it measures how many moves can be made.
    first_cycle: float = 0.25
    # A later one has so many moves for each train, and then up to `longest_cycle` times as many.
    moves_a_train: int = 400
    longest_cycle: int = 4
    # After handing in a schedule, it waits so many times as long as that took.
    offer_pause: float = 50.0


class NeighbourhoodParams(NamedTuple):
    # Propagations between two looks at the budget.
    effort: int = 100_000
    # Each kind of neighbourhood frees so many trains around some time. None stands for all.
    trains: tuple[int | None, ...] = (3, 6, 10, None)
    # It frees so many slots at first. That grows while it is searched to the end, and else shrinks.
    first_slots: float = 60.0
    growth: float = 1.1
    # What a neighbourhood may take. It doubles with every so many in a row that gain next to nothing.
    conflicts: int = 300
    idle_to_double: int = 10
    next_to_nothing: float = 0.002
    # After so many of those, the search needs another schedule to start from.
    most_idle: int = 40
    # The chance of centring on a punctual train, against 1 for a delayed one: it may be in that one's way.
    punctual_chance: float = 0.05
    # A schedule counts as better if it is cheaper by this share.
    least_gain: float = 1e-6


class LearningParams(NamedTuple):
    """For proofs by clause learning."""

    # Propagations between two looks at the budget: some hundredths of a second.
    effort: int = 300_000
    # A round deals with the clashing pairs of groups that are up to so many times the size of the smallest.
    growth: float = 2.0
    # Groups that have not been fitted in this time are merged instead. Nearly all take a tenth of it.
    fit: float = 0.2
    # A trial takes up to this long. That mostly solves it, and else shows how fast its bound rises.
    trial: float = 0.03
    # Up to so many trains are merged as they clash. Their proofs take less time than choosing mergers would.
    few_trains: int = 16
    # The sizes of the groups whose queues are bounded. Fewer trains have few orders anyway, and the check
    # takes time in the square of their number.
    queue_sizes: range = range(6, 101)
    # The first limit on a group's cost lies this share of the way from its lower bound to its known cost.
    first_reach: float = 0.2
    # In a group of more steps, to renew each train's deadline as costs rise takes longer than it saves.
    many_steps: int = 300
    # A group gets half of what it has had so far, and at least this, so hard ones cannot starve the others.
    least_turn: float = 0.1
    # A limit that is refuted within `instant` is followed by one twice as far. One that took less than the
    # `easy` share of the group's total is followed by one `easy_growth` times as far.
    instant: float = 0.02
    easy: float = 0.55
    easy_growth: float = 1.5
    # A limit that takes this long, and twice as long as all before it or as the parts took, is drawn in by
    # the `retreat` factor.
    patience: float = 0.2
    retreat: float = 3.0


class MilpGroupParams(NamedTuple):
    """For proofs by a MILP solver on groups of trains."""

    # Groups merge up to so many trains at first. Their bounds come quickly, and narrow later windows.
    first_group: int = 6
    # Up to so many trains get all their conflicts at once.
    small_group: int = 12
    # Two trains of so few operations share so little that all their conflicts cost less than another round.
    short_graph: int = 30
    # A matrix of fewer non-zeros is solved with no thread to watch it, which would cost as much as the solve.
    small_matrix: int = 5000
    # A group's first run is this long: most are easy, and a hard one must not take all. A run that ends with
    # nothing new is lost, so the next is `run_growth` times as long.
    first_run: float = 0.5
    run_growth: float = 4.0
    # So many of a run's last solutions are searched for clashes. Earlier ones are too far from the optimum.
    solutions_read: int = 3
    # Once a better plan leaves only this share of a group's gap, to restart in narrower windows is quicker.
    restart_gap: float = 0.8


class ChangedParams(NamedTuple):
    """For a model with a user's rows. Each share is of what is left of the budget."""

    # A graph that cannot say all the changes gives the bound, but its best plan may break a row.
    relaxation_share: float = 0.3
    # The nearest values that obey such rows come from a small matrix. With more trains than these, it leaves
    # out their conflicts, which would make it a hard one.
    nearest_share: float = 0.15
    most_trains_together: int = 6
    # The search for the least cap, and one cap within that. Most are decided at once, or not for long.
    cap_share: float = 0.9
    trial_share: float = 0.15
    # Within this share of the incumbent's cap, few plans are left, so bisection gains nothing more.
    close_enough: float = 0.01
    # The second search on the graph. The whole matrix gets the rest, if the solver can even load it by then.
    second_share: float = 0.6
    loading_seconds_a_nonzero: float = 5e-6
    # Settling passes over the matrix a few times.
    settling_seconds_a_nonzero: float = 2e-7


class Params(NamedTuple):
    first_plan: FirstPlanParams = FirstPlanParams()
    turns: TurnParams = TurnParams()
    repair: RepairParams = RepairParams()
    improvement: ImprovementParams = ImprovementParams()
    annealing: AnnealingParams = AnnealingParams()
    neighbourhoods: NeighbourhoodParams = NeighbourhoodParams()
    learning: LearningParams = LearningParams()
    milp_groups: MilpGroupParams = MilpGroupParams()
    changed: ChangedParams = ChangedParams()
