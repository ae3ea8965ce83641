"""How many runs a Dask cluster is given at once, on a stand-in for Dask."""

import os
import sys
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple
from urllib.parse import urlsplit

import pytest

from railmilp.study import machine
from railmilp.study.cluster import ClusterExecutor


class Worker(NamedTuple):
    cores: range | list[int]
    slots: int = 1
    host: str = "one"
    quota: int | None = None


@pytest.fixture
def capacity(monkeypatch, tmp_path):
    def of(workers, threads=1, most=None):
        by_address = {f"tcp://{worker.host}:{port}": worker for port, worker in enumerate(workers, 1)}

        def run_on(worker, function, arguments):
            limit = tmp_path / "cpu.max"
            limit.write_text(f"{worker.quota * 1000 if worker.quota else 'max'} 1000")
            with monkeypatch.context() as patch:
                patch.setattr(os, "sched_getaffinity", lambda _: set(worker.cores), raising=False)
                patch.setattr(machine, "Path", lambda path: limit if "cgroup" in path else Path(path))
                return function(*arguments)

        client = SimpleNamespace(
            status="running",
            nthreads=lambda: {address: worker.slots for address, worker in by_address.items()},
            run=lambda function, *arguments, workers, on_error: {
                address: run_on(by_address[address], function, arguments) for address in workers
            },
        )
        comm = SimpleNamespace(get_address_host=lambda at: urlsplit(at).hostname, get_address_host_port=str)
        dask = SimpleNamespace(Client=lambda *_, **__: client, comm=comm)
        monkeypatch.setitem(sys.modules, "distributed", dask)
        return ClusterExecutor("stand-in", [], threads, most).capacity()

    return of


EACH_ON_ITS_CORE = [Worker([core]) for core in range(8)]
CLUSTERS = {
    "each on its own core": (EACH_ON_ITS_CORE, 1, 8),
    "and with slots to spare": ([Worker([core], slots=4) for core in range(8)], 1, 8),
    "and in one container": ([Worker([core], quota=2) for core in range(8)], 1, 2),
    "all on one core": ([Worker([3])] * 8, 1, 1),
    "sharing four cores": ([Worker(range(4))] * 8, 1, 4),
    "sharing a quota": ([Worker(range(64), slots=8, quota=3)] * 2, 1, 3),
    "fewer slots than cores": ([Worker(range(8), slots=2)], 1, 2),
    "overlapping cores": ([Worker([0, 1], slots=2), Worker([1, 2], slots=2)], 1, 3),
    "crowded beside idle cores": ([Worker([0])] * 4 + [Worker(range(1, 8))], 1, 2),
    "two threads a run": ([Worker(range(3), slots=3), Worker(range(3, 6), slots=3)], 2, 2),
    "the same numbers on two hosts": ([Worker([0]), Worker([0], host="two")], 1, 2),
    "no workers": ([], 1, 0),
}


@pytest.mark.parametrize("name", CLUSTERS)
def test_as_many_runs_as_have_cores_of_their_own(capacity, name):
    workers, threads, runs = CLUSTERS[name]
    assert capacity(workers, threads) == runs


def test_no_more_than_the_user_asks_for(capacity):
    assert capacity(EACH_ON_ITS_CORE, most=3) == 3
