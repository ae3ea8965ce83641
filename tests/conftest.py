import json
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, is_hypothesis_test, settings

from railmilp.solvers.proof import contradictions

settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    max_examples=30,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile("soak", settings.get_profile("quick"), derandomize=False, print_blob=True)


def pytest_addoption(parser):
    parser.addoption(
        "--soak", type=int, default=0, metavar="ROUNDS", help="run each property test so many times, unseeded"
    )


def pytest_configure(config):
    settings.load_profile("soak" if config.getoption("soak") else "quick")


def pytest_generate_tests(metafunc):
    """Rounds multiply a test's own `max_examples` too, which a profile cannot override."""
    rounds = metafunc.config.getoption("soak")
    if rounds and is_hypothesis_test(metafunc.function):
        metafunc.fixturenames.append("soak_round")
        metafunc.parametrize("soak_round", range(rounds))


@pytest.fixture(autouse=True)
def no_contradiction(monkeypatch):
    """The product drops a bound that a solution contradicts, and goes on. In a test, that is a failure."""
    heard = []
    monkeypatch.setattr(contradictions, "warning", heard.append)
    yield
    assert heard == []


class Outcome(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def railmilp(capfd, tmp_path, monkeypatch):
    """Runs the command line in this process, in an empty folder."""
    from railmilp.cli import main

    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        capfd.readouterr()
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments])
        return Outcome(int(stopped.value.code or 0), *capfd.readouterr())

    return run
