"""Performs runs on a Dask cluster. A task carries its scenario and returns its run: no disk is shared."""

import logging
import secrets
import threading
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

from ..infra_specs.errors import InputError
from .design import Task
from .executor import OnDone, check_machine
from .machine import Cores, cores_between, own_cores, usable_cores
from .processes import ProcessPool
from .run import RunRecord

CONNECT_SECONDS = 10.0


class ClusterExecutor:
    def __init__(self, address: str, solvers: Sequence[str], threads: int, workers: int | None) -> None:
        try:
            import distributed
        except ImportError as error:
            raise InputError(
                "--scheduler needs Dask; get it with: pip install 'dask[distributed]'"
            ) from error
        self._dask: Any = distributed
        self._address, self._solvers, self._threads, self._most = address, solvers, threads, workers
        self._study = secrets.token_hex(8)
        self._cores: dict[str, Cores] = {}
        # Dask forgets a task once no future refers to it.
        self._futures: set[Any] = set()
        try:
            # First, for a client that is given a malformed address hangs on exit.
            self._dask.comm.get_address_host_port(address)
            self._client = self._dask.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"--scheduler {address}: cannot connect: {error}") from error
        try:
            self.capacity()
        except BaseException:
            self._client.close()
            raise

    def capacity(self) -> int:
        """Return how many runs fit on the workers that are there now."""
        with self._connected():
            slots: dict[str, int] = self._client.nthreads()
            if new := [worker for worker in slots if worker not in self._cores]:
                self._admit(new)
        hosts: defaultdict[str, Counter[Cores]] = defaultdict(Counter)
        for worker in slots.keys() & self._cores.keys():
            hosts[self._dask.comm.get_address_host(worker)][self._cores[worker]] += slots[worker]
        total = sum(_runs_on_host(slots_on, self._threads) for slots_on in hosts.values())
        return min(total, self._most or total)

    def submit(self, task: Task, on_done: OnDone) -> None:
        with self._connected():
            future = self._client.submit(_perform, self._study, task, pure=False)
        self._futures.add(future)
        future.add_done_callback(lambda done: on_done(lambda: self._collect(done, task)))

    def close(self) -> None:
        with suppress(Exception):
            if self._client.status == "running":
                self._client.run(_end, self._study, on_error="ignore", callback_timeout=CONNECT_SECONDS)
        # A client that is closed while it tries to reconnect logs a traceback, though the loss is reported.
        log = logging.getLogger("distributed.client")
        log.disabled, was_disabled = True, log.disabled
        try:
            self._client.close()
        finally:
            log.disabled = was_disabled

    def _admit(self, workers: list[str]) -> None:
        answers = self._client.run(
            _checked_cores, self._solvers, self._threads, workers=workers, on_error="return"
        )
        for worker, answer in answers.items():
            if isinstance(answer, Cores):
                self._cores[worker] = answer
            elif not isinstance(answer, OSError):  # else it has just left
                raise InputError(f"Dask worker {worker} cannot take part: {answer}")

    def _collect(self, future: Any, task: Task) -> RunRecord:
        try:
            with self._connected():
                run: RunRecord = future.result()
            return run
        except self._dask.KilledWorker:
            return RunRecord.unfinished(task).having(note="every Dask worker that took this run was lost")
        except InputError:
            raise
        except Exception as error:
            raise InputError(
                f"--scheduler {self._address}: a task failed outside its solver: {error!r}. "
                "The scheduler and its workers need the same railmilp as this machine"
            ) from error
        finally:
            self._futures.discard(future)

    @contextmanager
    def _connected(self) -> Iterator[None]:
        lost = f"--scheduler {self._address}: the connection was lost. The same command resumes the study"
        if self._client.status != "running":
            raise InputError(lost)
        try:
            yield
        except (OSError, CancelledError) as error:
            raise InputError(lost) from error


def _runs_on_host(slots_on: Mapping[Cores, int], threads: int) -> int:
    """Return how many runs fit on a host, from its workers' task slots on each set of cores.

    Workers may share all the host's cores, or be confined to some each.
    """
    offered = sum(min(slots, cores.usable // threads) for cores, slots in slots_on.items())
    return min(offered, cores_between(slots_on).usable // threads)


def _checked_cores(solvers: Sequence[str], threads: int) -> Cores:
    """On a worker: return its cores, or raise InputError if it can perform no run."""
    check_machine(solvers, threads)
    return own_cores()


# On a worker: each study's processes. No solver runs in the worker itself, so Dask never sees a crash.
_pools: dict[str, ProcessPool] = {}
_pools_lock = threading.Lock()


def _perform(study: str, task: Task) -> RunRecord:
    with _pools_lock:
        if study not in _pools:
            # A study that was killed could not send for its own.
            for pool in _pools.values():
                pool.release_idle()
            _pools[study] = ProcessPool(max(1, usable_cores() // task.threads))
        pool = _pools[study]
    return pool.perform(task)


def _end(study: str) -> None:
    with _pools_lock:
        if study in _pools:
            _pools.pop(study).close()
