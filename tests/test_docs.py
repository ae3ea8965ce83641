"""What the docs and docstrings show is what the code does."""

import ast
import inspect
import re
from pathlib import Path

import pytest

from railmilp import api

from support import ROOT

ARCHITECTURE = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")


def code_blocks(language):
    return "".join(re.findall(rf"```{language}\n(.*?)```", ARCHITECTURE, re.DOTALL))


def test_the_worked_example_shows_the_rows_that_compile_writes(railmilp):
    Path("two-trains.yaml").write_text(code_blocks("yaml"))
    assert railmilp("compile", "two-trains.yaml", "-o", "model.lp").code == 0
    written = [line.strip() for line in Path("model.lp").read_text().splitlines() if re.search("[<>]=", line)]
    assert sorted(code_blocks("lp").splitlines()) == sorted(written)
    result = railmilp("solve", "two-trains.yaml", "--json").json
    assert (result["objective"], result["fcfs"]) == (110, 270)


def test_the_paths_that_the_architecture_names_exist():
    paths = re.findall(r"`([\w/]+(?:/|\.py))`", ARCHITECTURE)
    rooms = [ROOT, *(path.parent for path in ROOT.glob("*/__init__.py")), ROOT / "tests"]
    assert paths
    assert [path for path in paths if not any((room / path).exists() for room in rooms)] == []


@pytest.mark.parametrize("name", api.__all__)
def test_a_public_name_explains_each_of_its_arguments_or_fields(name):
    # From the source, because dataclasses and named tuples make up a docstring where there is none.
    (definition,) = ast.parse(inspect.getsource(getattr(api, name))).body
    if isinstance(definition, ast.ClassDef):
        parts = [field.target.id for field in definition.body if isinstance(field, ast.AnnAssign)]
    else:
        parts = inspect.signature(getattr(api, name)).parameters
    docstring = ast.get_docstring(definition)
    assert docstring
    assert [part for part in parts if f"`{part}`" not in docstring] == []
