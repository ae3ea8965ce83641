"""How the kernels are compiled, kept, found and called."""

import os
import subprocess
import sys
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

from railmilp import api
from railmilp.solvers import native
from railmilp.solvers.backends.highs import Highs
from railmilp.solvers.native import ANNEALING, LEARNING
from railmilp.solvers.native.build import object_code
from railmilp.solvers.native.kernel import CHECK_BOUNDS, Kernel

from samples import tiny_kernel
from samples.tiny_kernel import Counts, Inner, Outer
from support import CASES, kernel

TINY = Kernel(
    tiny_kernel.scale,
    (tiny_kernel,),
    (),
    lambda: (Outer(np.zeros(1), False, Inner(0, np.zeros(1, int))), 0.0),
    checked=False,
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
    tables = Outer(np.array([1.0, 2.0, 3.0]), negate, Inner(2, np.array([2, 0])), Counts(4))
    assert tiny.working_on(tables)(3) == 0
    assert tables.values.tolist() == values and tables.counts.calls == 5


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


def test_a_kernel_with_bounds_checks_is_kept_apart_and_catches_a_stray_index(tiny, tmp_path, monkeypatch):
    monkeypatch.setenv(CHECK_BOUNDS, "1")
    checked = Kernel(TINY.function, TINY.modules, TINY.inlined, TINY.example)
    assert checked.load() is None
    checked.build(tmp_path)

    def scaled(size, places):
        tables = Outer(np.ones(2), False, Inner(size, np.array(places)))
        checked.load().working_on(tables)(3.0)
        return tables.values.tolist()

    assert scaled(1, [1]) == [1.0, 3.0]
    for size, places in [(1, [2]), (1, [-1]), (2, [0])]:
        with pytest.raises(IndexError, match="outside a table"):
            scaled(size, places)


def test_an_untested_numba_goes_through_its_own_cache(tmp_path):
    script = f"""
import sys
from pathlib import Path
sys.path.insert(0, {str(Path(tiny_kernel.__file__).parents[1])!r})
import numpy as np
from railmilp.solvers.native import kernel, versions
from samples import tiny_kernel as tiny

versions.NEWEST_NUMBA, kernel.linked = (0, 1), None
tables = tiny.Outer(np.ones(1), True, tiny.Inner(1, np.zeros(1, int)))
source = kernel.Kernel(tiny.scale, (tiny,), (), lambda: (tables, 0.0))
if source.load() is None:
    source.build(Path({str(tmp_path)!r}))
    print("built")
compiled = source.load()
compiled.working_on(tables)(3.0)
print(tables.values[0], compiled._owner.cache_hits)
"""
    for expected in (["built", "-3.0", "1"], ["-3.0", "1"]):
        done = python(script, NUMBA_CACHE_DIR=str(tmp_path))
        assert done.stdout.split() == expected, done.stderr


@pytest.fixture
def no_kernels(tmp_path, monkeypatch):
    """A process that has loaded no kernel, with an empty cache, whose compiler does nothing."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    for name, value in {"_loaded": {}, "_missed": set(), "_load_errors": {}, "_compiler_errors": []}.items():
        monkeypatch.setattr(native, name, value)
    monkeypatch.setattr(native, "_compile_in_background", lambda: None)
    assert native.kernel_warning() is None
    assert native.compiled_kernel(LEARNING) is None


def test_a_kernel_that_is_not_ready_gives_a_warning(no_kernels):
    assert "still being compiled" in native.kernel_warning()


def test_the_warning_names_a_folder_that_cannot_be_used(no_kernels, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "file"))
    assert f"cannot be kept in {tmp_path / 'file'};" in native.kernel_warning()


def test_the_warning_says_why_a_build_failed(no_kernels, tmp_path, monkeypatch):
    monkeypatch.setattr("railmilp.solvers.native.build.object_code", lambda kernel: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        import_module(LEARNING).KERNEL.build(tmp_path)
    assert "failed (ZeroDivisionError: division by zero)" in native.kernel_warning()


def test_the_warning_says_that_the_compiler_died(no_kernels, monkeypatch):
    monkeypatch.setattr(native, "_COMPILER", (sys.executable, "-c", "raise SystemExit(9)"))
    native.fill_cache()
    assert "ended with code 9" in native.kernel_warning()


@pytest.mark.parametrize("moved", [False, True])
def test_annealing_runs_before_numba_is_imported_and_after(moved):
    kernel(ANNEALING)
    script = f"""
import sys
from railmilp import api
from railmilp.solvers.native import allocator
from railmilp.solvers.search.annealer import Annealer
from railmilp.solvers.request import checked_request
from railmilp.solvers.search.dispatching import Dispatching, FirstComeFirstServed
from railmilp.solvers.state import GraphSearch

if {moved}:
    allocator._MODULE += "_elsewhere"
request = checked_request()
search = GraphSearch(api.load({str(CASES / "busy-20.json")!r}), request, request.budget())
dispatching = Dispatching(search)
FirstComeFirstServed(search, dispatching).work(search.budget)
annealer, first = Annealer(search, dispatching, 0), search.incumbent.cost
annealer.work(search.budget.portion(0.3))
print("numba" in sys.modules)
import numba
print(numba.njit(lambda: len([1, 2]))())
annealer.work(search.budget.portion(0.3))
print(search.incumbent.cost < first)
"""
    done = python(script)
    assert done.stdout.split() == [str(moved), "2", "True"], done.stderr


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
