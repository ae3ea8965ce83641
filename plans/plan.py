"""A plan for a scenario, and a solution of a DISPLIB problem."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

from ..infra_specs.changes import WhatIf
from ..infra_specs.past import Report
from ..infra_specs.scenario import Rules

Status = Literal["optimal", "feasible", "infeasible", "no_plan"]
# Why a search ended. "exhausted": the strategy had nothing more to try, as when fcfs ends.
StopReason = Literal["proven", "time_limit", "work_limit", "interrupted", "exhausted", "out_of_memory"]


class Progress(NamedTuple):
    """What a search knows `seconds` after it began.

    `objective` is the cost of its best plan, and `bound` a cost that no plan can beat. Each is None until
    there is one.
    """

    seconds: float
    objective: float | None
    bound: float | None = None


@dataclass(frozen=True)
class Baseline:
    """What first come, first served costs, and each train's delay under it, by id."""

    objective: float
    delays: Mapping[str, float]


class EngineUse(NamedTuple):
    """How often a search called one engine, and how long those calls took in all."""

    calls: int
    seconds: float


@dataclass(frozen=True)
class Provenance:
    """How a plan was found, so that a report needs no solver.

    `solver` and `strategy` are what was asked for, and that solver may never have run. `engines` has those
    that did, by name: a backend's, or "fcfs", "first_plan", "start", "annealing", "neighbourhoods", "repair",
    "clause_learning" or "cost_alone". `found_by` gave the plan. `proven_by` gave the lower bound, even where
    a gap is left, or the proof that there is no plan.
    """

    solver: str | None = None
    strategy: str | None = None
    formulation: str | None = None
    nodes: int | None = None
    timings: Mapping[str, float] = field(default_factory=dict)
    incumbents: tuple[Progress, ...] = ()
    fcfs: Baseline | None = None
    found_by: str | None = None
    proven_by: str | None = None
    engines: Mapping[str, EngineUse] = field(default_factory=dict)
    stopped_by: StopReason | None = None


class Passage(NamedTuple):
    circuit: str
    tracks: tuple[str, ...]
    enter: float
    leave: float


@dataclass(frozen=True)
class TrainRun:
    """`exit` is the time at which the head leaves the last circuit, or the arrival if it terminates."""

    id: str
    exit: float
    exit_delay: float
    passages: tuple[Passage, ...]


@dataclass(frozen=True)
class Plan:
    """`what_if` has the delays, closures and other news that it was made under besides its scenario.

    A replan has its `now`: what lies before that is fact. If it was made from `reports` it keeps them all,
    and a train that has none had not entered. `left_out` are the trains beyond its look-ahead.

    With a `max_delay`, its status and bound speak only of the plans that keep that cap on delay.

    `quickest_routes` marks a plan of an earlier release, a replan of one, or a plan from its model. It
    filled in a timetable's missing times and platforms with no regard to each train's booked platforms.
    """

    status: Status
    objective: float
    bound: float | None
    rules: Rules
    trains: tuple[TrainRun, ...]
    provenance: Provenance | None = None
    what_if: WhatIf = field(default_factory=WhatIf)
    max_delay: float | None = None
    now: float | None = None
    reports: tuple[Report, ...] | None = None
    left_out: tuple[str, ...] = ()
    quickest_routes: bool = False


class Event(NamedTuple):
    time: int
    train: int
    operation: int


@dataclass(frozen=True)
class DisplibSolution:
    objective: int
    events: tuple[Event, ...]


AnyPlan: TypeAlias = Plan | DisplibSolution


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    if objective is None or bound is None:
        return None
    if objective == bound:
        return 0.0
    return abs((objective - bound) / objective) if objective else None
