"""Finding backends, and the plug-in that docs/solvers.md shows."""

import importlib.util
import re
import subprocess
import sys
import tomllib
import zipfile
from types import SimpleNamespace

import pytest

from railmilp.infra_specs.errors import InputError
from railmilp.solvers.backends.registry import BUILT_IN, get_backend

from support import CASES, ROOT, expected_rows


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """A folder into which pip has installed the documented plug-in, with two faulty entry points added."""
    if importlib.util.find_spec("pip") is None:
        pytest.skip("there is no pip")
    page = (ROOT / "docs" / "solvers.md").read_text(encoding="utf-8")
    blocks = dict(re.findall(r"^```(toml|python)\n(.*?)^```", page, re.DOTALL | re.MULTILINE))
    project = tomllib.loads(blocks["toml"])["project"]
    ((group, entries),) = project["entry-points"].items()
    entries |= {"broken": "railmilp_scipy:Missing", "highs": "railmilp_scipy:Scipy"}
    info = "railmilp_scipy-1.0.dist-info"
    # The wheel is put together here, since building one would need the network.
    files = {
        "railmilp_scipy.py": blocks["python"],
        f"{info}/METADATA": f"Metadata-Version: 2.1\nName: {project['name']}\nVersion: 1.0\n",
        f"{info}/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        f"{info}/entry_points.txt": f"[{group}]\n"
        + "".join(f"{key} = {to}\n" for key, to in entries.items()),
        f"{info}/RECORD": "",
    }
    folder = tmp_path_factory.mktemp("plug-in")
    wheel = folder / "railmilp_scipy-1.0-py3-none-any.whl"
    with zipfile.ZipFile(wheel, "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    install = ["install", "--no-index", "--disable-pip-version-check", "--target", folder / "site", wheel]
    subprocess.run([sys.executable, "-m", "pip", *install], check=True, capture_output=True)
    return folder / "site"


def test_a_plug_in_solves(site, railmilp, monkeypatch):
    monkeypatch.syspath_prepend(site)
    case = expected_rows("crossing-priority")[0]
    rules = (
        "--entry",
        case.entry,
        "--overlaps",
        case.overlaps,
        f"--{'' if case.hold_tail else 'no-'}hold-tail",
    )
    for strategy in "direct", "auto":
        result = railmilp(
            "solve", CASES / case.scenario, *rules, "--solver", "scipy", "--strategy", strategy, "--json"
        ).json
        assert (result["status"], result["objective"]) == ("optimal", pytest.approx(case.objective, abs=1e-3))


def test_the_list_has_plug_ins_and_survives_a_broken_one(site, railmilp, monkeypatch):
    monkeypatch.syspath_prepend(site)
    listed = {solver["name"]: solver for solver in railmilp("solvers", "--json").json["solvers"]}
    assert list(listed)[: len(BUILT_IN)] == list(BUILT_IN)
    assert listed["scipy"]["available"] and listed["highs"]["version"] != listed["scipy"]["version"]
    assert not listed["broken"]["available"] and "railmilp_scipy:Missing" in listed["broken"]["note"]


def test_the_list_says_how_to_get_what_is_missing(railmilp, monkeypatch):
    monkeypatch.setitem(sys.modules, "gurobipy", None)
    outcome = railmilp("solvers")
    assert outcome.code == 0 and re.search(r"gurobi +- .*pip install gurobipy", outcome.out)


@pytest.mark.skipif(sys.platform == "win32", reason="the old cbc is a shell script")
def test_no_version_that_is_too_old_is_listed_as_usable(railmilp, monkeypatch, tmp_path):
    old = {
        "highspy": {"HIGHS_VERSION_MAJOR": 1, "HIGHS_VERSION_MINOR": 9, "HIGHS_VERSION_PATCH": 0},
        "pyscipopt": {"__version__": "5.7.1"},
        "gurobipy": {"gurobi": SimpleNamespace(version=lambda: (10, 0, 3))},
        "cplex": {"__version__": "20.1.0.0"},
        "xpress": {"__version__": "9.7.0"},
    }
    for package, members in old.items():
        monkeypatch.setitem(sys.modules, package, SimpleNamespace(**members))
    (tmp_path / "cbc").write_text("#!/bin/sh\necho 'Version: 2.9.9'\n")
    (tmp_path / "cbc").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    listed = railmilp("solvers", "--json").json["solvers"][: len(BUILT_IN)]
    assert [(each["available"], "is too old" in each["note"]) for each in listed] == [(False, True)] * 6


@pytest.mark.parametrize(("name", "hint"), [("hihgs", "did you mean 'highs'"), ("glpk", "decode")])
def test_an_unknown_solver(name, hint):
    with pytest.raises(InputError, match=hint):
        get_backend(name)
