"""The tutorial's files and commands, as they stand in the page."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

from support import ROOT

PAGE = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")
BLOCKS = re.findall(r"(?:Save this as\s`([^`]+)`:\n\n)?```(\w*)\n(.*?)```", PAGE, re.DOTALL)


def printed_by(line, railmilp):
    program, *arguments = shlex.split(line)
    if program == "python":
        return subprocess.run([sys.executable, *arguments], check=True, capture_output=True, text=True).stdout
    assert program == "railmilp"
    outcome = railmilp(*arguments)
    assert (outcome.code, outcome.err) == (0, ""), line
    if "-o" in arguments:
        assert Path(arguments[arguments.index("-o") + 1]).stat().st_size
    return outcome.out


def test_each_command_works_and_prints_what_the_page_shows(railmilp):
    printed = []
    for name, language, content in BLOCKS:
        if name:
            Path(name).write_text(content, encoding="utf-8")
        elif language == "sh":
            printed = "".join(printed_by(line, railmilp) for line in content.splitlines()).splitlines()
        elif language:
            assert language == "text"
            shown = [line.split() for line in content.splitlines()]
            assert [words for words in shown if words not in map(str.split, printed)] == []
    assert Path("decoded.json").exists()
