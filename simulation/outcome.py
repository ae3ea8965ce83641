"""What a simulation has shown."""

from collections.abc import Iterator
from dataclasses import dataclass
from statistics import fmean
from typing import Literal, NamedTuple

from ..infra_specs.past import Report
from ..infra_specs.scenario import Scenario

Dispatch = Literal["plan", "replan", "signals"]


class SimulatedTrain(NamedTuple):
    """A train's exit in SUMO, in the plan, and with its chain alone in SUMO. Each is None if there is none.

    `added_delay` is its exit delay beyond the one that it has alone.
    """

    id: str
    exit: float | None
    planned_exit: float | None
    exit_alone: float | None
    added_delay: float


@dataclass(frozen=True)
class Simulation:
    """A run of `trains` in SUMO under that `dispatch`, which ended at the time `end`. Times are in seconds.

    `collisions` counts pairs of chains, and `replans` the calls of the closed loop. `reports` are the run, as
    `replan` takes it. `not_exported` names what the scenario has and SUMO lacks, and `warnings` what went
    amiss.
    """

    dispatch: Dispatch
    trains: tuple[SimulatedTrain, ...]
    collisions: int
    end: float
    replans: int
    reports: tuple[Report, ...]
    not_exported: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def unfinished(self) -> int:
        """How many trains had not exited by the end."""
        return sum(train.exit is None for train in self.trains)

    @property
    def mean_error(self) -> float | None:
        """The mean absolute difference between simulated and planned exits, over the trains with both."""
        errors = [
            abs(train.exit - train.planned_exit)
            for train in self.trains
            if train.exit is not None and train.planned_exit is not None
        ]
        return fmean(errors) if errors else None

    @property
    def added_delay(self) -> float:
        """The exit delay that the trains cause each other. One that is unfinished counts until the end."""
        return sum(train.added_delay for train in self.trains)


def not_exported(scenario: Scenario) -> Iterator[str]:
    """Name the scenario's rules that SUMO does not know of."""
    layout, rules = scenario.layout, scenario.rules
    aspects = {signal.aspects or rules.aspects for signal in layout.signals.values()}
    used = {
        "formation and release times": layout.formation_time or layout.release_time,
        "overlaps": rules.overlaps != "off",
        "more than two aspects": aspects - {2},
        "route release": rules.release == "route",
        "hold_tail: false": not rules.hold_tail,
        "closures": scenario.closures,
        "slow orders": scenario.slow_orders,
        "holds": scenario.holds,
        "connections": scenario.connections,
    }
    return (name for name, is_used in used.items() if is_used)
