"""A solution as bare numbers, in memory and in files as people save them."""

import json
from pathlib import Path

import numpy as np
import pytest

from railmilp import api
from railmilp.solvers.backends.registry import get_backend


@pytest.fixture(scope="module")
def compiled():
    return api.compile(api.load("example-demo"))


@pytest.fixture(scope="module")
def answer(compiled):
    return get_backend("highs").solve(compiled.model, api.Settings(), None, api.Monitor())


def test_only_a_bound_makes_a_vector_optimal(compiled, answer):
    for values in (answer.values, answer.values.tolist(), answer.values[:, None], answer.values.astype("f4")):
        result = api.decode(compiled, values)
        assert (result.status, result.objective, result.bound) == ("feasible", pytest.approx(112.44), None)
    assert api.decode(compiled, answer.values, bound=answer.bound).plan.status == "optimal"
    assert api.decode(compiled, answer.values, bound=100).status == "feasible"


WRITERS = {
    "npy": lambda path, x: np.save(path.open("wb", buffering=0), x),
    "savetxt": lambda path, x: np.savetxt(path, x, header="objective 112"),
    "matlab": lambda path, x: path.write_text("".join(f"   {value:.7e}\r\n" for value in x)),
    "csv": lambda path, x: path.write_text(",".join(map(str, x)), "utf-8-sig"),
    "json": lambda path, x: path.write_text(json.dumps(x.tolist(), indent=1)),
    "utf-16": lambda path, x: path.write_text("\t".join(map(str, x)), "utf-16"),
    "decimal commas": lambda path, x: path.write_text("\r\n".join(map(str, x)).replace(".", ",")),
}


@pytest.mark.parametrize("writer", WRITERS)
def test_the_command_reads_bare_numbers(compiled, answer, writer, railmilp):
    api.write(compiled, "m.npz")
    WRITERS[writer](Path("x"), answer.values)
    assert railmilp("decode", "m.npz", "x", "--json").json["objective"] == pytest.approx(112.44)


def test_wrong_numbers_are_refused(compiled, answer, tmp_path):
    values = answer.values
    (tmp_path / "typo.txt").write_text("1\n2\n3x\n")
    np.save(tmp_path / "pickled.npy", np.array([{}], object))
    for wrong, message in (
        (values[:-1], f"has {len(values) - 1} numbers, where {len(values)}"),
        (values * np.nan, "is nan at index 0"),
        (None, "no solution"),
        ({"x": 1}, "must be .* numbers"),
        (tmp_path / "typo.txt", "typo.txt, line 3: '3x' is not a number"),
        (tmp_path / "pickled.npy", "pickled.npy: is damaged"),
    ):
        with pytest.raises(api.InputError, match=message):
            api.decode(compiled, wrong)
    with pytest.raises(api.PlanRejected, match="does not solve this model"):
        api.decode(compiled, 0 * values)
