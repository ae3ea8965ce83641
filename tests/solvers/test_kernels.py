"""How the kernels are compiled, kept, found and called."""

import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from railmilp import api
from railmilp.solvers.backends.highs import Highs
from railmilp.solvers.native import ANNEALING, LEARNING
from railmilp.solvers.native.build import object_code
from railmilp.solvers.native.kernel import Kernel

from samples import tiny_kernel
from samples.tiny_kernel import Inner, Outer
from support import CASES, kernel

TINY = Kernel(
    tiny_kernel.scale,
    (tiny_kernel,),
    (),
    lambda: (Outer(np.zeros(1), False, Inner(0, np.zeros(1, int))), 0.0),
)


@pytest.fixture(scope="module")
def code():
    return object_code(TINY)


@pytest.fixture
def tiny(code, tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    assert TINY.load() is None
    TINY.store(code, tmp_path)
    return TINY.load()


def python(script, **environment):
    return subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, env=os.environ | environment
    )


@pytest.mark.parametrize(("negate", "values"), [(False, [3.0, 2.0, 9.0]), (True, [-3.0, 2.0, -9.0])])
def test_every_kind_of_argument_arrives(tiny, negate, values):
    tables = Outer(np.array([1.0, 2.0, 3.0]), negate, Inner(2, np.array([2, 0])))
    assert tiny.working_on(tables)(3) == 0
    assert tables.values.tolist() == values


def test_a_kernel_that_raises_returns_no_result(tiny):
    with pytest.raises(MemoryError, match="compiled kernel"):
        tiny.working_on(Outer(np.ones(1), False, Inner(0, np.zeros(1, int))))(1.0)


@pytest.mark.parametrize("values", [np.ones(2, np.float32), np.ones(4)[::2], [1.0, 1.0]])
def test_an_array_of_another_type_is_refused(tiny, values):
    with pytest.raises(TypeError, match="contiguous array of float64"):
        tiny.working_on(Outer(values, False, Inner(1, np.zeros(1, int))))


@pytest.mark.parametrize("damage", [lambda data: data[:-1], lambda data: data[:-1] + b"?", lambda data: b""])
def test_a_damaged_file_is_not_run(tiny, tmp_path, damage):
    [file] = tmp_path.glob("*.kernel")
    file.write_bytes(damage(file.read_bytes()))
    assert TINY.load() is None


@pytest.mark.parametrize(
    ("name", "value"),
    [("railmilp.solvers.native.kernel.target_name", lambda: "another"), ("samples.tiny_kernel.SIGN", -2)],
)
def test_code_for_another_processor_or_constant_is_not_run(tiny, monkeypatch, name, value):
    assert replace(TINY).load() is not None
    monkeypatch.setattr(name, value)
    assert replace(TINY).load() is None


def test_a_folder_that_cannot_hold_the_kernels_is_named(tmp_path):
    (tmp_path / "file").touch()
    folder = str(tmp_path / "file" / "cache")
    done = python("import railmilp.solvers.native.__main__", NUMBA_CACHE_DIR=folder)
    assert done.returncode == 1 and done.stderr.startswith(f"error: the kernels cannot be kept in {folder};")


@pytest.mark.parametrize("moved", [False, True])
def test_annealing_runs_before_numba_is_imported_and_after(moved):
    kernel(ANNEALING)
    script = f"""
import sys
from time import perf_counter
from railmilp import api
from railmilp.solvers.native import allocator
from railmilp.solvers.search.annealer import Annealer
from railmilp.solvers.search.flatten import flatten
from railmilp.solvers.solve import first_plan

if {moved}:
    allocator._MODULE += "_elsewhere"
race = first_plan(api.load({str(CASES / "busy-20.json")!r}), 30, "scip")
race.first_plan_suffices, first = False, race.cost
race.stop.clear()
annealer = Annealer(race, flatten(race.graph), [0.0] * 20, 0)
annealer.cool(race.best, perf_counter() + 0.3)
print("numba" in sys.modules)
import numba
print(numba.njit(lambda: len([1, 2]))())
annealer.cool(race.best, perf_counter() + 0.3)
print(race.cost < first)
"""
    done = python(script)
    assert done.stdout.split() == [str(moved), "2", "True"], done.stderr


def test_a_plain_solve_imports_no_compiler_and_no_matrix_library(tmp_path):
    kernel(LEARNING)
    arguments = ["solve", "station-89-demo", "--threads", "1", "--json", "-o", str(tmp_path / "plan.json")]
    script = (
        f"import sys; from railmilp.cli import main\ntry: main({arguments!r})\n"
        "finally: print(*{'numba', 'scipy.sparse', 'llvmlite'} & set(sys.modules), file=sys.stderr)"
    )
    done = python(script)
    assert '"optimal"' in done.stdout and done.stderr.split() == ["llvmlite"]


@pytest.mark.parametrize(
    ("wish", "solver_runs"), [({}, False), ({"log": True}, True), ({"options": {"presolve": "on"}}, True)]
)
def test_a_solver_that_is_asked_for_goes_first(monkeypatch, wish, solver_runs):
    kernel(LEARNING)
    rows, solve = [0], Highs.solve

    def counting(self, model, *others):
        rows.append(model.matrix.shape[0])
        return solve(self, model, *others)

    monkeypatch.setattr(Highs, "solve", counting)
    result = api.solve(api.load("station-89-demo"), threads=1, **wish)
    assert result.status == "optimal" and (max(rows) > 1) == solver_runs
