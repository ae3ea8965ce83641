"""A study of a user's own files, and what its report concludes."""

import json
from pathlib import Path

import pytest

from railmilp.infra_specs.dump import problem_to_data
from railmilp.infra_specs.problem import with_rules
from railmilp.study.design import Design
from railmilp.study.fastest import fastest_in_words
from railmilp.study.quality_table import gap_table
from railmilp.study.run import RunRecord
from railmilp.study.sample import Sample

from oracles.brute_force import optimum
from samples.random_cases import random_displib, random_scenario
from samples.studies import runs_in, stored_runs

ONE_RUN = ("--solvers", "highs", "--row-orders", "block-angular", "--workers", 1)


def first(problems, wanted):
    return next(problem for problem in problems if wanted(problem))


def folder_of(**problems):
    Path("mine").mkdir()
    for name, problem in problems.items():
        Path(f"mine/{name}.json").write_text(json.dumps(problem_to_data(problem)))
    return "mine"


def test_a_replaced_rule_is_warned_of_and_can_be_kept(railmilp):
    held = first(
        (
            with_rules(random_scenario(seed), entry="hold", hold_tail=False, overlaps="off")
            for seed in range(99)
        ),
        lambda problem: optimum(problem) and optimum(with_rules(problem, entry="fixed")) is None,
    )
    displib = first(map(random_displib, range(99)), optimum)
    study = ("study", folder_of(a=held, b=displib), *ONE_RUN)

    replaced = railmilp(*study, "--overlaps", "off", "-o", "replaced")
    warning = "entry: fixed replaces entry: hold in a.json; --keep-rules"
    assert warning in replaced.err and replaced.err.count("replaces") == 1 and "b.json" in replaced.err
    assert warning in Path("replaced/report.html").read_text(encoding="utf-8")
    assert [run["status"] for run in runs_in("replaced")] == ["infeasible"]

    keeping = (*study, "--keep-rules", "--formulations", "compact,tightened")
    assert "replaces" not in railmilp(*keeping, "-o", "kept").err
    objectives = [float(run["objective"]) for run in runs_in("kept")]
    assert objectives == pytest.approx([optimum(held)] * 2 + [optimum(displib)] * 2, abs=0.01)
    stored = stored_runs("kept")
    assert railmilp(*keeping, "-o", "kept").code == 0 and stored_runs("kept") == stored
    assert "--keep-rules was given" in railmilp(*study, "-o", "kept").err
    assert "--entry does not apply" in railmilp(*keeping, "--entry", "fixed").err


def test_displib_problems_are_studied_by_milp(railmilp):
    problem = first(map(random_displib, range(99)), optimum)
    study = ("study", folder_of(a=problem), *ONE_RUN)
    Path("mine/a.solution.json").write_text('{"objective_value": 0, "events": []}')
    assert railmilp(*study, "--strategy", "milp", "-o", "s").code == 0
    (run,) = runs_in("s")
    assert (run["model"], run["proven_by"], float(run["objective"])) == (
        "own-rules",
        "highs",
        optimum(problem),
    )
    assert "no DISPLIB" in railmilp(*study, "--formulations", "paper").err


def sample_of(count, outcome):
    """`outcome` gives the fields of a run from its scenario's number and its setup."""
    design = Design(
        layout=None,
        traffic=None,
        seed=0,
        overlaps=("own",),
        formulations=("compact",),
        solvers=("a", "b"),
        row_orders=("block-angular", "random"),
        entry="fixed",
        hold_tail=False,
        strategy="direct",
        time_limit=90,
        threads=1,
    )
    tasks = [task for number in range(count) for task in design.tasks(number, "")]
    runs = {
        (task.number, task.setup): RunRecord.unfinished(task).having(**outcome(task.number, task.setup))
        for task in tasks
    }
    return Sample(design, range(count), runs)


def test_the_fastest_is_named_only_if_the_data_show_it():
    def timed(number, setup):
        luck = 1.5 if (setup.row_order == "random") == (number % 2 == 0) else 1.0
        return {"status": "optimal", "solve_seconds": (number + 1) * luck * {"a": 3, "b": 1}[setup.solver]}

    assert fastest_in_words(sample_of(8, timed)) == (
        "The fastest solver was b, 3.00 times as fast as a; the data cannot tell which row order is fastest."
    )
    assert fastest_in_words(sample_of(5, timed)).count("too few scenarios") == 2


def test_a_run_without_a_plan_or_a_bound_has_the_whole_gap():
    outcomes = [
        {"status": "optimal", "objective": 5, "bound": 5},
        {"status": "infeasible"},
        {"status": "feasible", "objective": 10, "bound": 7.5},
        {"status": "feasible", "objective": 10},
        {"status": "no_plan", "bound": 3},
        {"status": "error", "solve_seconds": None},
    ]
    table = gap_table(sample_of(6, lambda number, _: {"solve_seconds": 1} | outcomes[number]))
    assert table.rows[0][3:] == [6, 45, 25, 100, 2, 1, 1, 1]
