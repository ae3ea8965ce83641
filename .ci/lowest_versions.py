"""Print pip constraints that pin each dependency to the lowest version that pyproject.toml allows."""

import re
import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
for requirement in project["dependencies"]:
    bounded = re.fullmatch(r"([\w.-]+)>=([\d.]+)(,<[\d.]+)?", requirement.replace(" ", ""))
    if bounded is None:
        sys.exit(f"pyproject.toml: cannot tell the lowest version of {requirement!r}; write NAME>=VERSION")
    print(f"{bounded[1]}=={bounded[2]}")
