"""A folder of the user's own scenarios."""

import hashlib
import json
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..infra_specs.dump import problem_to_data, without_derived_marks
from ..infra_specs.errors import InputError
from ..infra_specs.layout import Layout
from ..infra_specs.load import load
from ..infra_specs.problem import Problem, origin_of
from ..infra_specs.routing.entry import under_rules
from ..infra_specs.scenario import Rules, Scenario
from ..infra_specs.text.documents import read_bytes
from .folder import Listed, StudyFolder

_SUFFIXES = (".json", ".yaml", ".yml")
_OUR_OUTPUT = re.compile(rb'\s*\{\s*"format":\s*"railmilp-(plan|model|study)/')


def digest_of(data: Any) -> str:
    """Of the content, so that a file may be moved, or saved in another way."""
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()


def read_given(path: Path, rules: Rules) -> tuple[list[tuple[Scenario, Listed]], list[str]]:
    """The scenarios in the order of their names, under `rules`; and the names of the files that hold none."""
    found, passed_over = [], []
    for file in _documents(path):
        content = _load_unless_ours(file)
        if isinstance(content, Scenario):
            scenario = replace(
                under_rules(content, rules), warnings=(*content.warnings, *_overruled(content, rules))
            )
            name = file.name.encode(errors="replace").decode()
            digest = digest_of(without_derived_marks(problem_to_data(scenario)))
            found.append((scenario, Listed(name=name, digest=digest)))
        else:
            passed_over.append(file.name)
    if not found:
        raise InputError(
            f"{path}: holds no scenario (.json, .yaml or .yml); a study takes no DISPLIB problems"
        )
    return found, passed_over


def add_given(folder: StudyFolder, given: list[tuple[Scenario, Listed]], count: int) -> None:
    """New files extend the study. One that is changed or gone would make it another study."""
    digests = {listed.name: listed.digest for _, listed in given}
    for listed in folder.manifest.scenarios:
        if digests.get(listed.name) != listed.digest:
            state = "has changed" if listed.name in digests else "is missing"
            raise InputError(
                f"{folder.path}: was made with other scenarios: {listed.name} {state}. "
                "Choose another folder with -o"
            )
    known = {listed.name for listed in folder.manifest.scenarios}
    for scenario, listed in given:
        if listed.name not in known and len(folder.manifest.scenarios) < count:
            folder.add(scenario, listed)


def _overruled(scenario: Scenario, rules: Rules) -> Iterator[str]:
    """Signalling and running are part of the railway, so a study that replaces it may not be meant."""
    for name in ("aspects", "release", "running", "clearing"):
        own, taken = getattr(scenario.rules, name), getattr(rules, name)
        if own not in (taken, getattr(Rules, name)):
            yield f"{origin_of(scenario)}: the study's --{name} {taken} replaces its own {own}"


def _documents(path: Path) -> Iterator[Path]:
    try:
        files = [file for file in path.iterdir() if file.is_file() and not file.name.startswith(".")]
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from error
    for file in sorted(files, key=lambda file: re.sub(r"\d+", lambda digits: digits[0].zfill(20), file.name)):
        if file.name.lower().removesuffix(".gz").endswith(_SUFFIXES):
            yield file


def _load_unless_ours(file: Path) -> Layout | Problem | None:
    """Plans and companions often lie beside scenarios. Any other that does not load may be a scenario."""
    return None if _OUR_OUTPUT.match(read_bytes(file)) else load(file)
