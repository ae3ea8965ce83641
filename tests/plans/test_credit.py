"""The words that say who did the work."""

from typing import get_args

import pytest

from railmilp.plans.credit import credit_lines
from railmilp.plans.plan import EngineUse, Provenance, StopReason


def test_a_gap_that_is_left_is_not_called_a_proof_of_optimality():
    engines = {"annealing": EngineUse(1200, 29.5), "scip": EngineUse(1, 0.25)}
    found = Provenance(found_by="annealing", proven_by="scip", engines=engines, stopped_by="time_limit")
    assert credit_lines(found, "feasible") == [
        "found by annealing; bound proven by scip",
        "engines: annealing (1,200 calls, 29.50 s), scip (1 call, 0.25 s)",
        "the search stopped because it reached the time limit",
    ]


@pytest.mark.parametrize(
    ("status", "found_by", "line"),
    [
        ("optimal", "start", "found by the given start; proven optimal by clause learning"),
        ("infeasible", None, "proven infeasible by clause learning"),
        ("no_plan", None, "bound proven by clause learning"),
    ],
)
def test_the_status_says_what_was_proven(status, found_by, line):
    assert credit_lines(Provenance("highs", found_by=found_by, proven_by="clause_learning"), status) == [line]


def test_a_solver_gets_no_credit_for_being_named():
    assert credit_lines(Provenance("highs", "auto"), "optimal") == []


def test_each_reason_to_stop_has_words_of_its_own():
    lines = {credit_lines(Provenance(stopped_by=reason), "feasible")[0] for reason in get_args(StopReason)}
    assert len(lines) == len(get_args(StopReason))
