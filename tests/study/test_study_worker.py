import pytest

from railmilp.infra_specs.scenario import Rules
from railmilp.study import worker
from railmilp.study.design import Setup, Task

from samples.random_cases import random_scenario


@pytest.mark.parametrize(("strategy", "builds"), [("auto", 1), ("direct", 0)])
def test_the_kernels_are_built_before_a_run_that_needs_them_is_timed(monkeypatch, strategy, builds):
    built = []
    monkeypatch.setattr(worker, "_warm", set())
    monkeypatch.setattr(worker, "fill_cache", lambda: built.append(True))
    monkeypatch.setattr(worker, "_problem", lambda task: random_scenario(0))
    setup = Setup(formulation="compact", overlaps="off", solver="highs", row_order="block-angular")
    settings = {"time_limit": 10, "threads": 1, "solver_seed": 0, "row_seed": 0}
    task = Task(number=1, scenario="", setup=setup, rules=Rules(), strategy=strategy, **settings)
    compiled = next(worker.perform(task))
    assert compiled.size is not None and len(built) == builds
