"""What a study compares, and the runs that follow from it."""

from collections.abc import Iterator
from dataclasses import fields
from itertools import product
from random import Random
from typing import Literal, NamedTuple

from pydantic import BaseModel, ConfigDict

from ..infra_specs.scenario import (
    AspectRule,
    ClearingRule,
    EntryRule,
    OverlapRule,
    ReleaseRule,
    Rules,
    RunningRule,
)
from .traffic.generate import Traffic

BASE_ROW_ORDER = "block-angular"
# A model is the study's rules with one kind of overlaps, or else each file's own rules.
ModelRule = OverlapRule | Literal["own"]
MODEL_NAMES: dict[ModelRule, str] = {
    "off": "original",
    "exclusive": "overlaps",
    "shared": "shared-overlaps",
    "own": "own-rules",
}
Matrix = Literal["compact", "paper", "tightened"]
Strategy = Literal["direct", "milp", "auto"]


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class Setup(NamedTuple):
    """One cell of the grid. A `control` differs from its base in the solver's seed alone."""

    formulation: Matrix
    solver: str
    overlaps: ModelRule
    row_order: str
    control: bool = False

    @property
    def model(self) -> str:
        return MODEL_NAMES[self.overlaps]


class Task(Record):
    """All that a worker needs for one run, so that it needs no file.

    `scenario` is JSON text, and `rules` replace its own unless they are None.
    """

    number: int
    scenario: str
    setup: Setup
    rules: Rules | None
    strategy: Strategy
    time_limit: float
    threads: int
    solver_seed: int
    row_seed: int


class Design(Record):
    """The settings that decide a run's outcome. Runs of two designs never share a folder.

    `layout` is a digest. It and `traffic` are None where the scenarios are given. The first of `overlaps`
    and of `row_orders` is the one that the others are compared with.
    """

    layout: str | None
    traffic: Traffic | None
    seed: int
    overlaps: tuple[ModelRule, ...]
    formulations: tuple[Matrix, ...]
    solvers: tuple[str, ...]
    row_orders: tuple[str, ...]
    entry: EntryRule
    hold_tail: bool
    aspects: AspectRule = 2
    release: ReleaseRule = "sectional"
    running: RunningRule = "profile"
    clearing: ClearingRule = "circuit"
    strategy: Strategy
    time_limit: float
    threads: int

    @property
    def keeps_rules(self) -> bool:
        return self.overlaps == ("own",)

    def rules(self, overlaps: ModelRule | None = None) -> Rules | None:
        """Those of one model, by default the first. None if each file keeps its own."""
        if self.keeps_rules:
            return None
        values = {rule.name: getattr(self, rule.name) for rule in fields(Rules)}
        values["overlaps"] = overlaps or self.overlaps[0]
        return Rules(**values)

    def bases(self) -> list[Setup]:
        grid = product(self.formulations, self.solvers, self.overlaps)
        return [Setup(*cell, row_order=self.row_orders[0]) for cell in grid]

    def setups(self) -> list[Setup]:
        setups = []
        for base in self.bases():
            setups += [base._replace(row_order=order) for order in self.row_orders]
            if len(self.row_orders) > 1:
                setups.append(base._replace(control=True))
        return setups

    def tasks(self, number: int, scenario: str) -> Iterator[Task]:
        """In a shuffled order, so that no setup always runs first, or always beside the same other."""
        random = Random(f"runs/{self.seed}/{number}")
        other_seed = 1 + int(random.random() * 1_000_000)
        for setup in sorted(self.setups(), key=lambda _: random.random()):
            yield Task(
                number=number,
                scenario=scenario,
                setup=setup,
                rules=self.rules(setup.overlaps),
                strategy=self.strategy,
                time_limit=self.time_limit,
                threads=self.threads,
                solver_seed=other_seed if setup.control else 0,
                row_seed=other_seed,
            )

    def differences(self, asked: "Design") -> list[str]:
        """Each setting that is not as asked, in the words of the command line."""
        if (self.layout is None) != (asked.layout is None):
            return [f"its scenarios were {'given' if self.layout is None else 'generated'}"]
        if self.keeps_rules != asked.keeps_rules:
            return [f"--keep-rules was {'given' if self.keeps_rules else 'not given'}"]
        mine, theirs = self.options(), asked.options()
        found = ["its layout was another"] if self.layout != asked.layout else []
        return found + [
            f"{key} was {mine[key]}, not {theirs[key]}" for key in mine if mine[key] != theirs[key]
        ]

    def options(self) -> dict[str, str]:
        values = self.model_dump(exclude={"layout", "traffic"}) | (self.model_dump()["traffic"] or {})
        if self.keeps_rules:
            rules = {rule.name for rule in fields(Rules)}
            values = {name: value for name, value in values.items() if name not in rules} | {
                "keep_rules": True
            }
        return {"--" + name.replace("_", "-"): _as_typed(value) for name, value in values.items()}


def _as_typed(value: object) -> str:
    if isinstance(value, tuple):
        return ("," if isinstance(value[0], str) else "-").join(map(_as_typed, value))
    return f"{value:.15g}" if isinstance(value, float) else str(value).lower()
