"""The shape of the source tree."""

import ast
import tomllib
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name
from pathlib import PurePath

import pytest

from support import ROOT

LAYERS = ["infra_specs", "plans", "compiler", "solvers", "study", "simulation", "api", "commands", "cli"]
# A room's sub-packages, lowest first. Those of one tier do not import each other.
TIERS = {
    "infra_specs": [{"text", "routing"}, {"schemas"}, {"reading"}, {"tables", "importers"}],
    "plans": [{"checking"}, {"report"}],
    "compiler": [{"matrix"}, {"graph"}, {"compact", "paper"}, {"changes"}, {"formats"}],
    "solvers": [{"backends", "native"}, {"exact", "learning", "search", "offline"}, {"changed"}],
}
SETUPTOOLS = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]


def source_files():
    nested = [path for layer in LAYERS for path in (ROOT / layer).rglob("*")]
    return [
        path.relative_to(ROOT)
        for path in [*ROOT.glob("*.py"), *nested]
        if path.is_file()
        and not any(part.startswith((".", "__pycache__")) for part in path.relative_to(ROOT).parts)
    ]


def package_of(path):
    return ".".join(["railmilp", *path.parent.parts])


def imports(path):
    """Pairs of a full name, and whether it was imported relatively."""
    for node in ast.walk(ast.parse((ROOT / path).read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from ((alias.name, False) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package_of(path))
            yield from ((f"{module}.{alias.name}", node.level > 0) for alias in node.names)


def test_the_package_list_names_the_folders_that_hold_code():
    assert {path.parent.name for path in ROOT.glob("*/__init__.py")} <= {*LAYERS, "benchmarks"}
    holding_code = {package_of(path) for path in source_files() if path.suffix == ".py"}
    assert holding_code <= set(SETUPTOOLS["packages"])
    assert [name for name in SETUPTOOLS["packages"] if not ROOT.joinpath(*name.split(".")[1:]).is_dir()] == []


def test_every_data_file_is_installed():
    installed = {
        path.relative_to(ROOT)
        for package, patterns in SETUPTOOLS["package-data"].items()
        for pattern in patterns
        for path in ROOT.joinpath(*package.split(".")[1:]).glob(pattern)
    }
    assert {path for path in source_files() if path.suffix != ".py"} <= installed


def test_imports_run_only_upwards():
    def rank(name):
        return LAYERS.index(PurePath(name).stem)

    wrong = [
        f"{path} imports {name}"
        for path in source_files()
        if path.suffix == ".py"
        for name, relative in imports(path)
        if name.startswith("railmilp.") and (not relative or rank(name.split(".")[1]) > rank(path.parts[0]))
    ]
    assert wrong == []


def imports_under(folder):
    """Pairs of a file and a name of ours that it imports, split at the dots and without `railmilp`."""
    return [
        (path, name.split(".")[1:])
        for path in source_files()
        if path.suffix == ".py" and path.is_relative_to(folder)
        for name, _ in imports(path)
        if name.startswith("railmilp.")
    ]


@pytest.mark.parametrize("room", TIERS)
def test_sub_packages_import_only_lower_ones(room):
    tier = {package: height for height, packages in enumerate(TIERS[room]) for package in packages}
    assert set(tier) == {path.parent.name for path in (ROOT / room).glob("*/__init__.py")}
    wrong = [
        f"{path} imports {'.'.join(name)}"
        for package in tier
        for path, name in imports_under(PurePath(room, package))
        if name[0] == room and name[1] != package and tier.get(name[1], -1) >= tier[package]
    ]
    assert wrong == []


def test_the_checker_is_a_second_opinion_on_the_compiler():
    assert {name[0] for _, name in imports_under("plans")} == {"infra_specs", "plans"}


def test_no_modules_import_each_other_in_a_cycle():
    """Imports inside functions count, and so do those for annotations alone."""
    modules = {
        f"{package_of(path)}.{path.stem}".removesuffix(".__init__"): path
        for path in source_files()
        if path.suffix == ".py"
    }
    needs = {
        module: {name if name in modules else name.rpartition(".")[0] for name, _ in imports(path)}
        for module, path in modules.items()
    }
    assert "railmilp.commands.program" in needs["railmilp.cli"], "an import inside a function is seen"
    try:
        TopologicalSorter(needs).prepare()
    except CycleError as error:
        pytest.fail(" imports ".join(reversed(error.args[1])))
