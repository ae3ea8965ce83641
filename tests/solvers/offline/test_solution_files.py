"""Solution files and start files, as the solvers really write and read them."""

import gzip
import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railmilp.compiler.formats.reading import read_model
from railmilp.compiler.formats.writing import write_model
from railmilp.infra_specs.errors import InputError
from railmilp.plans.check import PlanRejected
from railmilp.solvers.offline.solution_files import read_solution
from railmilp.solvers.offline.start_files import START_FORMATS, start_suffix, write_start, write_values

from oracles.file_solvers import FILE_SOLVERS
from samples.solver_models import Queue, haystack, needle
from support import outside

QUEUE = Queue(4)
# The files whose bound or status proves an optimum, whatever gap the solver had.
PROVING = {"highs-raw.sol", "highs-sparse.sol", "highs-pretty.sol", "gurobi.json", "glpk.sol", "glpk.txt"}
PROVING |= {"cplex.sol", "cplex-pool.sol"}


def files_of(solver, model, folder, **how):
    write_model(model, folder / "model.mps")
    return FILE_SOLVERS[solver](folder / "model.mps", **how).files


@pytest.fixture(scope="module", params=FILE_SOLVERS)
def solved(request, tmp_path_factory):
    return files_of(request.param, QUEUE.model, tmp_path_factory.mktemp(request.param))


@pytest.fixture
def read(tmp_path):
    def read_content(content, model=QUEUE.model):
        path = tmp_path / "solution"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_solution(path, model)

    return read_content


def test_every_file_of_an_optimum(solved):
    for name, path in solved.items():
        answer = read_solution(path, QUEUE.model)
        assert answer.status == ("optimal" if name in PROVING else "feasible"), name
        assert answer.values == pytest.approx(QUEUE.best, abs=1e-3), name
        assert answer.objective == pytest.approx(QUEUE.optimum), name
        assert answer.bound == (pytest.approx(QUEUE.optimum) if name in PROVING else None), name


@pytest.mark.parametrize("solver", FILE_SOLVERS)
def test_a_search_that_stopped_within_a_wide_gap_is_not_optimal(solver, tmp_path):
    model = haystack()
    model = replace(model, column_lower=np.where(model.integer, 0, 1000.0))
    for name, path in files_of(solver, model, tmp_path, gap=0.5).items():
        answer = read_solution(path, model)
        assert answer.status == "feasible", name
        assert answer.bound is None or answer.bound < answer.objective, name


@pytest.mark.parametrize("solver", FILE_SOLVERS)
def test_a_linear_program(solver, tmp_path):
    fixed = np.where(QUEUE.model.integer, QUEUE.best, 0)
    most = np.where(QUEUE.model.integer, QUEUE.best, QUEUE.model.column_upper)
    model = replace(QUEUE.model, column_lower=fixed, column_upper=most, integer=np.zeros(len(fixed), bool))
    for name, path in files_of(solver, model, tmp_path).items():
        assert read_solution(path, model).values == pytest.approx(QUEUE.best, abs=1e-3), name


@pytest.mark.parametrize("solver", ["highs", "gurobi", "cbc", "glpk"])
def test_infeasible(solver, tmp_path):
    model = replace(QUEUE.model, column_upper=np.where(QUEUE.model.integer, 1, QUEUE.durations.max()))
    for name, path in files_of(solver, model, tmp_path).items():
        if name == "highs-old.sol":
            continue
        answer = read_solution(path, model)
        assert (answer.status, answer.values) == ("infeasible", None), name


def test_files_as_editors_save_them(solved, read):
    for name, path in solved.items():
        text, clean = path.read_text(), read_solution(path, QUEUE.model)
        windows = text.replace("\n", "\r\n")
        forms = windows.encode("utf-8-sig"), windows.encode("utf-16"), text.rstrip(), f"\n{text}\n\n"
        for form in (*forms, gzip.compress(text.encode())):
            answer = read(form)
            assert (answer.status, answer.objective) == (clean.status, clean.objective), name


@pytest.mark.parametrize(
    "other",
    [Queue(5).model, Queue(3).model, Queue(4, seed=2).model, replace(QUEUE.model, cost=QUEUE.model.cost * 2)],
    ids=["larger", "smaller", "same names", "same rows"],
)
def test_another_models_solution_is_refused(solved, other):
    for name, path in solved.items():
        if other.matrix is QUEUE.model.matrix and name in ("xpress.slx", "xpress.asc", "highs-old.sol"):
            # These state no objective, and their point does solve it.
            assert read_solution(path, other).status == "feasible"
            continue
        with pytest.raises((PlanRejected, InputError), match=r"model's|does not solve this model"):
            read_solution(path, other)


@pytest.mark.parametrize("solver", ["highs", "cplex", "glpk"])
def test_an_optimum_under_more_rows_is_not_this_models(solver, tmp_path):
    looser = QUEUE.model.with_rows_in(np.arange(6))
    shuffled = QUEUE.model.with_rows_in(np.arange(12)[::-1])
    path = next(iter(files_of(solver, QUEUE.model, tmp_path).values()))
    assert read_solution(path, shuffled).status == "optimal"
    with pytest.raises(PlanRejected, match="it has 12 rows, and this one 6"):
        read_solution(path, looser)
    with pytest.raises(PlanRejected, match="figures that it gives for the rows"):
        read_solution(path, QUEUE.model.with_rows_in(np.arange(12) // 2))


def test_a_cut_off_file_never_gives_another_point(solved, read):
    for name, path in solved.items():
        text = path.read_text()
        for length in range(0, len(text), max(1, len(text) // 60)):
            try:
                answer = read(text[:length])
            except InputError:
                continue
            except PlanRejected as error:
                # Where zeros are left out and there is no end mark, a cut between lines cannot be seen.
                assert text[:length].rstrip(" ").endswith("\n") and re.search(
                    "cut off|incomplete", str(error)
                )
                continue
            assert answer.values == pytest.approx(QUEUE.best, abs=1e-3), (name, length)


@settings(max_examples=60)
@given(data=st.data())
def test_damage_gives_a_result_or_a_clean_error(solved, tmp_path_factory, data):
    pieces = re.split(rb"([\s,\"=]+)", data.draw(st.sampled_from(list(solved.values()))).read_bytes())
    junk = st.sampled_from(
        [b"", b"\n", b"nan", b"-inf", b"1e999", b"-1", b"0.5", b"9" * 5000, b"[]", b"\xff\0"]
    )
    for _ in range(data.draw(st.integers(1, 4))):
        at = data.draw(st.integers(0, len(pieces) - 1))
        pieces[at : at + data.draw(st.integers(0, 3))] = [data.draw(junk | st.sampled_from(pieces))]
    path = tmp_path_factory.getbasetemp() / "damaged"
    path.write_bytes(b"".join(pieces))
    try:
        answer = read_solution(path, QUEUE.model)
    except (InputError, PlanRejected) as error:
        assert str(path) in str(error)
    else:
        assert answer.values is None or answer.objective >= QUEUE.optimum - 1e-2


def plain(values):
    return "".join(f"x({column}) {value}\n" for column, value in enumerate(values))


@pytest.mark.parametrize(
    ("column", "change", "cause"),
    [
        (4, 0.01, r"fractional point: x\(4\)"),
        (4, 2, r"breaks the bounds of x\(4\)"),
        (int(np.argmax(QUEUE.best)), -0.5, "breaks the row"),
    ],
)
def test_a_point_that_is_no_solution(read, column, change, cause):
    values = QUEUE.best
    values[column] += change
    with pytest.raises(PlanRejected, match=cause):
        read(plain(values))


def test_an_integer_within_tolerance_may_loosen_a_big_m_row(read):
    values = QUEUE.best
    values[np.argmax(values)] -= 0.9e-5 * abs(QUEUE.model.matrix).max()
    assert read(plain(values)).status == "feasible"


@pytest.mark.parametrize(
    ("line", "status"),
    [("optimal solution found", "optimal"), ("gap limit reached", "feasible"), ("infeasible", "infeasible")],
)
def test_the_status_line_of_scips_shell(read, line, status):
    point = f"objective value: {QUEUE.optimum}\n{plain(QUEUE.best)}"
    rest = "no solution available\n" if status == "infeasible" else point
    assert read(f"solution status: {line}\n{rest}").status == status


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        ("Dear colleague, here it is", "not a solution file of a known kind"),
        ("NAME x FREE\nROWS\n N cost\n", "is a model"),
        ('{"format": "railmilp-plan/1"}', "railmilp check"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><CPLEXSolution>&b;</CPLEXSolution>', "DTD"),
        ("x(0) 1\nx(1) one\n", "line 2: 'one' is not a number"),
        ("x(0) 1\nx(0) 2\n", r"gives x\(0\) 2 times"),
        ("x(0) 1\nx(1) 2\n", r"is cut off.*ends before x\(2\)"),
    ],
)
def test_unreadable(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


@pytest.mark.parametrize("solver", START_FORMATS)
def test_each_solver_takes_its_start_file(solver, tmp_path):
    model, planted = needle()
    start = tmp_path / f"start{start_suffix(solver)}"
    write_start(model, planted, solver, start)
    assert list(read_solution(start, model).values) == list(planted)
    written = next(iter(files_of(solver, model, tmp_path, start=start).values()))
    assert read_solution(written, model).values == pytest.approx(planted, abs=1e-6)


def test_values_are_written_exactly(tmp_path):
    write_values(QUEUE.model, QUEUE.best, tmp_path / "values.sol")
    assert list(read_solution(tmp_path / "values.sol", QUEUE.model).values) == list(QUEUE.best)


def test_an_unknown_start_format():
    with pytest.raises(InputError, match="did you mean 'gurobi'"):
        start_suffix("gurobbi")


SAMPLES = {
    "optimal": {
        "optimal": "cplex*.sol glpk* gurobi.json highs.sol highs_pretty.sol highs_sparse.sol",
        "feasible": "cbc* gurobi.sol highs_1* scip* xpress.asc xpress.slx",
        "only the integer columns": "*.mst",
        "summary or print-out": "xpress.hdr xpress.prt",
        "is a model": "model.*",
    },
    "stopped_with_solution": {"feasible": "*.sol *.txt *.json *.asc *.slx"},
    "stopped_no_solution": {"no_plan": "glpk* gurobi* highs* scip*", "fractional point": "cbc* *.asc *.slx"},
    "infeasible": {"infeasible": "cbc* glpk* gurobi* highs*", "no_plan": "scip.sol xpress.slx"},
}


@pytest.mark.parametrize("folder", SAMPLES)
def test_outside_samples(folder):
    samples = outside("solver-files")
    model = read_model(samples / folder.replace("stopped_no_solution", "optimal") / "model.mps")
    for expected, patterns in SAMPLES[folder].items():
        names = [path.name for pattern in patterns.split() for path in (samples / folder).glob(pattern)]
        assert len(names) >= len(patterns.split())
        for name in names:
            try:
                answer = read_solution(samples / folder / name, model)
            except (InputError, PlanRejected) as error:
                assert " " in expected and expected in str(error), str(error)
                continue
            assert answer.status == expected, name
            if folder == "optimal":
                assert answer.objective == pytest.approx(16.123456789012), name
