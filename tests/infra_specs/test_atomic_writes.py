"""Whatever goes wrong during a write, the earlier file stays whole."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from railmilp.infra_specs.atomic import refuse_overwriting, replacing, write_text
from railmilp.infra_specs.errors import InputError

from support import CASES

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX limits, users and signals")

PREAMBLE = """
import os, resource, sys
from pathlib import Path
from railmilp.infra_specs.atomic import replacing, write_text
from railmilp.infra_specs.errors import InputError
"""


@pytest.fixture
def earlier(tmp_path):
    path = tmp_path / "plan.json"
    path.write_text("earlier")
    return path


def child(code, folder):
    return subprocess.Popen(
        [sys.executable, "-B", "-c", PREAMBLE + code],
        cwd=folder,
        text=True,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
    )


def assert_untouched(earlier):
    assert earlier.read_text() == "earlier"
    assert list(earlier.parent.iterdir()) == [earlier]


def test_a_write_replaces_the_file_and_leaves_nothing_else(earlier):
    write_text(earlier, "Győr")
    assert earlier.read_bytes() == "Győr".encode()
    assert list(earlier.parent.iterdir()) == [earlier]


@pytest.mark.parametrize("failure", [ValueError, KeyboardInterrupt])
def test_an_exception_midway(earlier, failure):
    with pytest.raises(failure), replacing(earlier) as stream:
        stream.write(b"half")
        raise failure
    assert_untouched(earlier)


@posix_only
@pytest.mark.parametrize("command", ["solve", "compile"])
def test_a_full_disk(tmp_path, command):
    earlier = tmp_path / ("plan.json" if command == "solve" else "model.mps")
    earlier.write_text("earlier")
    arguments = [command, str(CASES / "crossing-priority.json"), "-o", earlier.name]
    code = f"""
from railmilp.cli import main
resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))
main({arguments})
"""
    process = child(code, tmp_path)
    _, errors = process.communicate()
    assert process.returncode == 2
    assert "cannot be written" in errors and "Traceback" not in errors
    assert_untouched(earlier)


@posix_only
def test_an_unwritable_folder(earlier):
    code = """
if os.geteuid() == 0:
    os.setuid(65534)  # permissions do not bind root
try:
    write_text(Path("plan.json"), "new")
except InputError as error:
    print(error)
"""
    earlier.parent.chmod(0o555)
    try:
        said, errors = child(code, earlier.parent).communicate()
    finally:
        earlier.parent.chmod(0o755)
    assert said.startswith("plan.json: cannot be written: Permission denied"), errors
    assert_untouched(earlier)


@posix_only
def test_a_kill_during_a_write(earlier):
    code = """
with replacing(Path("plan.json")) as stream:
    stream.write(b"half" * 100_000)
    stream.flush()
    print("writing", flush=True)
    input()
"""
    with child(code, earlier.parent) as process:
        assert process.stdout.readline() == "writing\n"
        process.kill()
    assert earlier.read_text() == "earlier"
    write_text(earlier, "next")
    assert earlier.read_text() == "next"


@pytest.mark.parametrize("output", ["plan.json/below.json", "."])
def test_a_path_that_cannot_be_a_file(earlier, output):
    with pytest.raises(InputError, match="cannot be written"):
        write_text(earlier.parent / output, "new")
    assert_untouched(earlier)


@posix_only
def test_an_input_is_known_by_any_of_its_names(earlier, monkeypatch):
    monkeypatch.chdir(earlier.parent)
    Path("symbolic").symlink_to(earlier)
    Path("hard").hardlink_to(earlier)
    Path("folder").mkdir()
    for name in ["plan.json", "folder/../plan.json", "missing/../plan.json", "symbolic", "hard"]:
        with pytest.raises(InputError, match="is an input"):
            refuse_overwriting(Path(name), [Path("absent"), earlier])
    refuse_overwriting(Path("other.json"), [earlier])


@pytest.mark.parametrize("output", ["crossing-priority.json", "crossing.json"])
def test_solve_overwrites_neither_the_scenario_nor_its_layout(railmilp, output):
    for name in ["crossing-priority.json", "crossing.json"]:
        Path(name).write_bytes((CASES / name).read_bytes())
    outcome = railmilp("solve", "crossing-priority.json", "-o", output)
    assert outcome.code == 2 and "is an input" in outcome.err
    assert Path(output).read_bytes() == (CASES / output).read_bytes()
