"""Plan files and DISPLIB solution files."""

import json
from collections.abc import Iterable
from dataclasses import asdict
from math import isfinite
from pathlib import Path
from typing import Any

from ..infra_specs.atomic import write_text
from ..infra_specs.scenario import Rules
from ..infra_specs.text.documents import read_document
from .parse import PLAN_FORMAT, plan_from_document
from .plan import AnyPlan, DisplibSolution, Plan, Provenance, TrainRun


def read_plan(path: Path | str, default_rules: Rules | None = None) -> AnyPlan:
    """Read the plan or DISPLIB solution at `path`, without checking it. The kind is told from the content.

    `default_rules`, such as a scenario's `rules`, stand in for those that a plan leaves unsaid.
    """
    return plan_from_document(read_document(path), default_rules or Rules())


def write_plan(plan: AnyPlan, path: Path | str) -> None:
    """One passage or event a line, so that the file can be read and compared by eye."""
    write_text(Path(path), _solution_text(plan) if isinstance(plan, DisplibSolution) else plan_text(plan))


def _solution_text(solution: DisplibSolution) -> str:
    events = (
        f'{{"time": {time}, "train": {train}, "operation": {operation}}}'
        for time, train, operation in solution.events
    )
    return f'{{"objective_value": {solution.objective}, "events": [{_lines(events, 1)}]}}\n'


def plan_text(plan: Plan) -> str:
    head = {
        "format": PLAN_FORMAT,
        "status": plan.status,
        "objective": plan.objective,
        "bound": _known(plan.bound),
        "rules": asdict(plan.rules),
    }
    if plan.max_delay is not None:
        head["max_delay"] = plan.max_delay
    if plan.now is not None:
        head["now"] = plan.now
    if plan.left_out:
        head["left_out"] = plan.left_out
    if plan.quickest_routes:
        head["quickest_routes"] = True
    if plan.what_if:
        head["what_if"] = plan.what_if.to_data()
    entries = [f'"{key}": {_json(value)}' for key, value in head.items()]
    entries.append(f'"trains": [{_lines(map(_run_text, plan.trains), 2)}]')
    if plan.reports is not None:
        entries.append(f'"reports": [{_lines((_json(report._asdict()) for report in plan.reports), 2)}]')
    if plan.provenance is not None:
        found = (f'"{key}": {_json(value)}' for key, value in _provenance_data(plan.provenance).items())
        entries.append(f'"provenance": {{{_lines(found, 2)}}}')
    return f"{{{_lines(entries, 1)}}}\n"


def _run_text(run: TrainRun) -> str:
    # To encode them in one call halves the time to write a plan. No text can pass for the place between two,
    # since its quotes are escaped.
    in_a_row = _json(
        [
            {"circuit": circuit, "tracks": tracks, "enter": enter, "leave": leave}
            for circuit, tracks, enter, leave in run.passages
        ]
    )[1:-1]
    passages = _lines(
        in_a_row.replace('}, {"circuit": ', '}\n{"circuit": ').split("\n") if in_a_row else (), 3
    )
    return (
        f'{{"id": {_json(run.id)}, "exit": {_json(run.exit)}, "exit_delay": {_json(run.exit_delay)}, '
        f'"passages": [{passages}]}}'
    )


def _provenance_data(provenance: Provenance) -> dict[str, Any]:
    fcfs = provenance.fcfs
    return vars(provenance) | {
        "timings": dict(provenance.timings),
        "incumbents": [
            {"seconds": seconds, "objective": _known(objective), "bound": _known(bound)}
            for seconds, objective, bound in provenance.incumbents
        ],
        "fcfs": fcfs and {"objective": fcfs.objective, "delays": dict(fcfs.delays)},
        "engines": {name: use._asdict() for name, use in provenance.engines.items()},
    }


def _known(value: float | None) -> float | None:
    """Solvers say "no bound yet" with an infinity, which JSON lacks."""
    return value if value is not None and isfinite(value) else None


def _lines(items: Iterable[str], depth: int) -> str:
    body = ",".join(f"\n{' ' * depth}{item}" for item in items)
    return body and f"{body}\n{' ' * (depth - 1)}"


_json = json.JSONEncoder(ensure_ascii=False, allow_nan=False, default=lambda number: number.item()).encode
