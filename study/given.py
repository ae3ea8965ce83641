"""A folder of the user's own scenarios and DISPLIB problems."""

import hashlib
import json
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from ..infra_specs.displib import DisplibProblem
from ..infra_specs.dump import problem_to_data, without_derived_marks
from ..infra_specs.errors import InputError
from ..infra_specs.layout import Layout
from ..infra_specs.load import load
from ..infra_specs.problem import Problem, with_rules
from ..infra_specs.scenario import Scenario
from ..infra_specs.text.documents import read_bytes
from ..infra_specs.text.lists import in_words
from .design import Design
from .folder import Listed, StudyFolder

_SUFFIXES = (".json", ".yaml", ".yml")
_OUR_OUTPUT = re.compile(rb'\s*\{\s*("format":\s*"railmilp-(plan|model|study)/|"objective_value"|"events")')
_MOST_NAMES = 3


def digest_of(data: Any) -> str:
    """Of the content, so that a file may be moved, or saved in another way."""
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()


def read_given(path: Path) -> tuple[dict[str, Problem], list[str]]:
    """The problems by file name, in the order of the names; and the names of the files that hold none."""
    found, passed_over = {}, []
    for file in _documents(path):
        content, name = _load_unless_ours(file), file.name.encode(errors="replace").decode()
        if isinstance(content, Scenario | DisplibProblem):
            found[name] = content
        else:
            passed_over.append(name)
    if not found:
        raise InputError(f"{path}: holds no scenario or DISPLIB problem (.json, .yaml or .yml)")
    return found, passed_over


def replaced_rules(problems: Mapping[str, Problem], design: Design) -> list[str]:
    """Return a warning for each of the files' rules under which the study makes no run."""
    models = [rules for overlaps in design.overlaps if (rules := design.rules(overlaps))]
    files: dict[str, list[str]] = {}
    for name, problem in problems.items():
        for rule, own in vars(problem.rules).items() if models and isinstance(problem, Scenario) else ():
            if all(getattr(model, rule) != own for model in models):
                taken = design.options()["--" + rule.replace("_", "-")]
                files.setdefault(f"{rule}: {taken} replaces {rule}: {str(own).lower()}", []).append(name)
    return [
        f"the study's {change} in {_some_of(names)}; --keep-rules keeps each file's own rules"
        for change, names in files.items()
    ]


def add_given(folder: StudyFolder, problems: Mapping[str, Problem], count: int) -> None:
    """New files extend the study. One that is changed or gone would make it another study."""
    rules = folder.design.rules()
    given = {
        name: with_rules(problem, **vars(rules)) if rules else problem for name, problem in problems.items()
    }
    digests = {name: _digest_of_problem(problem) for name, problem in given.items()}
    for listed in folder.manifest.scenarios:
        if digests.get(listed.name) != listed.digest:
            state = "has changed" if listed.name in digests else "is missing"
            raise InputError(
                f"{folder.path}: was made with other scenarios: {listed.name} {state}. "
                "Choose another folder with -o"
            )
    known = {listed.name for listed in folder.manifest.scenarios}
    for name, problem in given.items():
        if name not in known and len(folder.manifest.scenarios) < count:
            folder.add(problem, Listed(name=name, digest=digests[name]))


def _digest_of_problem(problem: Problem) -> str:
    data = problem_to_data(problem)
    return digest_of(without_derived_marks(data) if isinstance(problem, Scenario) else data)


def _some_of(names: list[str]) -> str:
    rest = len(names) - _MOST_NAMES
    return in_words(names if rest <= 1 else [*names[:_MOST_NAMES], f"{rest} more files"])


def _documents(path: Path) -> Iterator[Path]:
    try:
        files = [file for file in path.iterdir() if file.is_file() and not file.name.startswith(".")]
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from error
    for file in sorted(files, key=lambda file: re.sub(r"\d+", lambda digits: digits[0].zfill(20), file.name)):
        if file.name.lower().removesuffix(".gz").endswith(_SUFFIXES):
            yield file


def _load_unless_ours(file: Path) -> Layout | Problem | None:
    """Plans and solutions often lie beside problems. Any other file that does not load may be a problem."""
    return None if _OUR_OUTPUT.match(read_bytes(file)) else load(file)
