"""What the tests of `railmilp study` share."""

import csv
import os
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

from support import ROOT

SMALL = ("--trains", "4", "--solvers", "moody", "--overlaps", "off", "--seed", "5")


def install_moody(folder, monkeypatch):
    """Returns the folder of its cues."""
    metadata = folder / "plug-ins" / "moody-1.dist-info"
    metadata.mkdir(parents=True)
    (metadata / "METADATA").write_text("Metadata-Version: 2.1\nName: moody\nVersion: 1\n")
    (metadata / "entry_points.txt").write_text("[railmilp.backends]\nmoody = samples.study_backends:Moody\n")
    monkeypatch.syspath_prepend(metadata.parent)
    monkeypatch.setenv("PYTHONPATH", f"{metadata.parent}{os.pathsep}{ROOT / 'tests'}", prepend=os.pathsep)
    monkeypatch.setenv("STUDY_CUES", str(metadata.parent))
    return metadata.parent


@contextmanager
def started(*arguments, **options):
    command = [sys.executable, "-m", *map(str, arguments)]
    with subprocess.Popen(command, text=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)


def wait_until_stuck(cues):
    """The process ids of the stuck solver, of its program, and of its parent."""
    wait_until((cues / "stuck").exists)
    return [int(word) for word in (cues / "stuck").read_text().split()]


def is_running(pid):
    """A container may have nothing that reaps orphans, so a zombie counts as gone."""
    try:
        os.kill(pid, 0)
        return not Path("/proc").is_dir() or ") Z " not in Path(f"/proc/{pid}/stat").read_text()
    except OSError:
        return False


def runs_in(folder):
    with (Path(folder) / "runs.csv").open(encoding="utf-8") as stream:
        return list(csv.DictReader(stream))


def outcomes_in(folder):
    """All of each run that does not depend on the clock."""
    timed = ("solve_seconds", "compile_seconds", "incumbents", "workers")
    return [{key: value for key, value in row.items() if key not in timed} for row in runs_in(folder)]


def stored_runs(folder):
    return {path.name: path.read_bytes() for path in Path(folder).glob("runs/*.json")}
