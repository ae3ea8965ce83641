"""The functions of the API that show what is in a matrix, or why there is no plan."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from railmilp import api
from railmilp.compiler.matrix.names import column_names, row_names


def test_a_tightened_model_has_the_optimum_and_a_stronger_relaxation():
    problem = api.load("example-demo")
    plain, tight = api.compile(problem), api.tighten(problem, threads=1)
    best = api.solve(plain, strategy="direct").objective
    assert (tight.result.status, tight.result.objective) == ("optimal", pytest.approx(best))
    assert api.decode(tight.compiled, tight.start).objective == pytest.approx(best)
    assert api.lp_bound(plain) < api.lp_bound(tight.compiled) == pytest.approx(best)


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_the_lp_bound_is_the_relaxations_optimum(solver):
    compiled = api.compile(api.load("terminus-demo"))
    model = compiled.model
    rows = LinearConstraint(model.matrix, model.row_lower, model.row_upper)
    relaxed = milp(model.cost, constraints=rows, bounds=Bounds(model.column_lower, model.column_upper))
    assert 0 < api.lp_bound(compiled, solver=solver) == pytest.approx(relaxed.fun)
    impossible = compiled.with_rows(np.ones(len(model.cost)), upper=-1)
    assert api.lp_bound(impossible, solver=solver) == np.inf


def test_a_model_is_read_back_with_the_ids_of_its_formed_trains(tmp_path):
    compiled = api.compile(api.load("terminus-demo"))
    api.write(compiled, tmp_path / "m.mps")
    back = api.read_model(tmp_path / "m.mps")
    assert not back.changed and api.solve(back).objective == api.solve(compiled).objective
    assert row_names(back.model) == row_names(compiled.model)
    names, chain_only = (
        column_names(replace(compiled.model, formed=formed)) for formed in (compiled.model.formed, ())
    )
    assert column_names(back.model) == names and not any("IC_2" in name for name in chain_only)
    own = dict(zip(chain_only, names, strict=True))
    # IC 1 arrives at its booked stop, and IC 2, which it forms, is the one that exits.
    assert [own[name] for name in ("t(IC_1,0)", "stop_delay(IC_1,0)", "delay(IC_1,7)")] == [
        "t(IC_1,0)",
        "stop_delay(IC_1,0)",
        "delay(IC_2,7)",
    ]
    (tmp_path / "m.mps.railmilp").unlink()
    with pytest.raises(api.InputError, match="companion"):
        api.read_model(tmp_path / "m.mps")


def test_only_what_is_infeasible_is_explained():
    problem = api.load("example-demo")
    assert api.solve(problem, max_delay=60).status == "infeasible"
    why = api.explain(problem, max_delay=60)
    assert why.minimal and set(why.trains) == {"R 4821", "Freight 4410"}
    assert "cannot run together within a max delay of 60 s" in str(why)
    with pytest.raises(api.InputError, match="it has a plan"):
        api.explain(problem)
