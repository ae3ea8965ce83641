"""The study's figures, on numbers that are worked out by hand."""

import csv
import io

import numpy as np
import pytest
from pytest import approx

from railmilp.study.design import Design, Setup
from railmilp.study.figures import performance_ratios
from railmilp.study.measures import (
    Estimate,
    estimate,
    holm,
    mean,
    relative_objective,
    relative_run_time,
    row_order_tests,
    shifted_geometric_mean,
)
from railmilp.study.quality_table import quality_table
from railmilp.study.run import RunRecord
from railmilp.study.sample import Sample
from railmilp.study.table import Table
from railmilp.study.time_tables import overlap_table, row_order_table, run_time_table

A, B = (Setup("compact", solver, "off", "block-angular") for solver in "ab")
A_OVERLAPS = A._replace(overlaps="exclusive")


def run(seconds, objective=0.0, status="optimal", incumbents=()):
    ending = {"status": status, "timed_out": status in ("feasible", "no_plan")}
    return ending | {"solve_seconds": seconds, "objective": objective, "incumbents": incumbents}


CRASHED = run(None, None, "crashed")


def sample_of(columns):
    axes = {
        f"{axis}s".replace("ss", "s"): tuple(dict.fromkeys(getattr(setup, axis) for setup in columns))
        for axis in ("formulation", "solver", "overlaps", "row_order")
    }
    rest = {
        "seed": 0,
        "entry": "fixed",
        "hold_tail": False,
        "strategy": "direct",
        "time_limit": 90,
        "threads": 1,
    }
    runs = {
        (number, setup): RunRecord(number=number, setup=setup, solver_seed=0, row_seed=0, **values)
        for setup, column in columns.items()
        for number, values in enumerate(column, 1)
    }
    return Sample(Design(layout=None, traffic=None, **axes, **rest), sorted({n for n, _ in runs}), runs)


def rows_of(table):
    return [dict(zip(table.header, row, strict=True)) for row in table.rows]


def test_equation_14_is_a_mean_of_ratios_and_not_a_ratio_of_means():
    # (2/1 + 3/6 + 5/10) / 3 = 1, whereas the sums give 10/17.
    assert relative_run_time([2, 3, 5], [1, 6, 10]) == approx(100)
    # (1/4 + 9/3) / 2 = 1.625
    assert relative_run_time([1, 9], [4, 3]) == approx(162.5)


def test_equation_15_divides_by_the_mean_optimum():
    # mean(ô) = 20, and the excesses are 3, 0 and 6: (1.15 + 1 + 1.3) / 3 = 1.15
    assert relative_objective([3, 20, 46], [0, 20, 40]) == approx(115)
    assert relative_objective([5, 7], [5, 7]) == 100
    assert relative_objective([3, 0], [0, 0]) is None


def test_the_shifted_geometric_mean():
    # sqrt((1 + 1)(7 + 1)) - 1
    assert shifted_geometric_mean([1, 7], shift=1) == approx(3)


def test_an_interval_is_about_two_standard_errors_and_keeps_pairs_together():
    values = np.tile([9.0, 11.0], 200)
    assert estimate(mean, values) == approx((10, 10 - 1.96 / 20, 10 + 1.96 / 20), abs=0.012)
    assert estimate(relative_run_time, 3 * values, values) == approx((300, 300, 300))
    assert estimate(mean, values[:1]) == (9, None, None)


def test_holm():
    assert holm([0.04, 0.01, 0.03, 0.6]) == approx([0.09, 0.04, 0.09, 0.6])


def test_table_two_compares_with_the_reference_solver_on_the_original_model():
    sample = sample_of(
        {
            A: [run(1), run(6), run(90.2, 5, "feasible")],
            A_OVERLAPS: [run(4), run(3), run(30)],
            B: [run(2), run(3), run(10)],
            B._replace(overlaps="exclusive"): [run(5), CRASHED, run(5)],
        }
    )
    rows = rows_of(run_time_table(sample, "b"))
    # (1/2 + 2 + 9) / 3, (2 + 1 + 3) / 3, 1, and (5/2 + 1/2) / 2
    assert [row["P_run, %"].value for row in rows] == approx([1150 / 3, 200, 100, 150])
    counts = [(row["pairs"], row["time-outs"], row["failed"]) for row in rows]
    assert counts == [(3, 1, 0), (3, 0, 0), (3, 0, 0), (2, 0, 1)]
    assert {row["reference time-outs"] for row in rows_of(run_time_table(sample, "a"))} == {1}
    # (4 + 1/2 + 1/3) / 3, and the cube root of 2/3
    overhead = rows_of(overlap_table(sample))[0]
    assert (overhead["mean ratio"].value, overhead["geometric mean ratio"].value) == approx(
        (29 / 18, 0.87358)
    )
    assert performance_ratios(sample, [A, B]) == [[1, 2], [1, 1, 2]]


def test_table_three_takes_every_limit_from_the_incumbents_of_one_run():
    slow = [
        run(70, 10, incumbents=[(5, 22), (40, 13), (65, 10)]),
        run(90.1, 36, "feasible", [(45, 42), (90.1, 36)]),
    ]
    rows = rows_of(quality_table(sample_of({A: slow, B: [run(1, 10), run(1, 30)]}), [30.0, 60.0, 90.0]))
    # 1 + 12/10 on the one scenario with a plan; 1 + (3 + 12)/2/20; 1 + (0 + 6)/2/20
    assert [row["P_opt, %"] for row in rows] == approx([220, 137.5, 115, 100, 100, 100])
    assert [row["at optimum, %"] for row in rows] == [0, 0, 50, 100, 100, 100]
    assert [(row["no plan"], row["time-outs"], row["unproven"]) for row in rows[:3]] == [
        (1, 2, 0),
        (0, 2, 0),
        (0, 1, 0),
    ]


def test_table_three_uses_the_optimum_of_the_same_model():
    rows = rows_of(quality_table(sample_of({A: [run(1, 10)], A_OVERLAPS: [run(1, 25)]}), [30.0]))
    assert [row["P_opt, %"] for row in rows] == [100, 100]


def test_table_three_drops_no_scenario():
    runs = [run(1), run(1, None, "infeasible"), run(90, None, "no_plan"), run(90, 0.0, "feasible"), CRASHED]
    (row,) = rows_of(quality_table(sample_of({A: runs}), [90.0]))
    assert row["P_opt, %"] == "undefined: mean optimum 0"
    counts = ("scenarios", "at optimum, %", "no plan", "time-outs", "unproven", "infeasible", "failed")
    assert [row[name] for name in counts] == [5, 50, 1, 2, 3, 1, 1]


def test_a_proof_that_another_plan_refutes_is_found():
    sample = sample_of(
        {A: [run(1, 10), run(1, None, "infeasible"), run(1, 5.00001)], B: [run(1, 9), run(1, 4), run(1, 5)]}
    )
    assert [(each.number, each.setup, best) for each, best in sample.contradictions()] == [
        (1, A, 9),
        (2, A, 4),
    ]


@pytest.mark.parametrize(
    ("count", "shift", "noise", "verdict"),
    [
        (60, 0, 0.1, "within seed noise"),
        (60, 0.3, 0.1, "slower"),
        (60, -0.3, 0.1, "faster"),
        (60, 0, 0.8, "more than seed noise"),
        (5, 3, 0.1, "too few scenarios"),
    ],
)
def test_the_verdict_on_row_order(count, shift, noise, verdict):
    random = np.random.default_rng(1)
    difficulty = random.normal(0, 2, count)
    effects = {
        A: (0, 0.1),
        A._replace(row_order="random"): (shift, noise),
        A._replace(control=True): (0, 0.1),
    }
    columns = {
        setup: [run(seconds) for seconds in np.exp(difficulty + random.normal(*effect, count))]
        for setup, effect in effects.items()
    }
    assert rows_of(row_order_table(sample_of(columns)))[0]["verdict"] == verdict


def test_the_paired_tests_by_hand():
    base = np.ones(6)
    # All six differences have one sign: 1 chance in 64, or 2 in 64 for either sign.
    assert row_order_tests(base, np.arange(3.0, 9), base * 1.1) == approx((1 / 64, 2 / 64))
    assert row_order_tests(base, base, base) == (1, 1)


def test_text_stays_text_in_every_form():
    rows = [["=1+1", Estimate(47.26, 41.0, 1234.5)], ["<b>|$x^$_&%\\\n", None]]
    table = Table("t", "Title", "", ["name", "P_run, %"], rows)
    assert list(csv.reader(io.StringIO(table.as_csv())))[:2] == [
        ["name", "P_run, %", "P_run, % low", "P_run, % high"],
        ["'=1+1", "47.26", "41.0", "1234.5"],
    ]
    assert r"| \<b\>\|\$x^\$\_\&%\\ |" in table.as_markdown()
    latex = table.as_latex()
    assert r"=1+1 & 47.3 (41.0--1,234) \\" in latex
    assert (
        r"\textless{}b\textgreater{}\textbar{}\$x\textasciicircum{}\$\_\&\%\textbackslash{} & -- \\" in latex
    )
