"""Scenarios as files that stand alone: each holds its layout, so it opens wherever it is taken."""

import json
from pathlib import Path
from typing import Any

from ...infra_specs.atomic import write_text
from ...infra_specs.dump import problem_to_data
from ...infra_specs.problem import Problem


def write_scenario(scenario: Problem, path: Path) -> None:
    data = problem_to_data(scenario)
    # The layout goes last, so that the trains are on the first screen.
    if "infrastructure" in data:
        data["infrastructure"] = data.pop("infrastructure")
    write_text(path, _laid_out(data, "") + "\n")


def _laid_out(value: Any, indent: str) -> str:
    """JSON with one train, or one track, a line."""
    deeper = indent + " "
    if isinstance(value, dict) and any(isinstance(part, list | dict) for part in value.values()):
        lines = [f"{deeper}{_inline(key)}: {_laid_out(part, deeper)}" for key, part in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(value, list) and any(isinstance(part, dict) for part in value):
        return "[\n" + ",\n".join(deeper + _inline(part) for part in value) + f"\n{indent}]"
    return _inline(value)


def _inline(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)
