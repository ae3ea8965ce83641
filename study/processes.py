"""Runs tasks in processes that can be killed, so that a solver that crashes or hangs costs one run.

The pools of the standard library cannot kill one worker, and leave theirs running when the parent is killed.
"""

import math
import os
import signal
import subprocess
import sys
import threading
from collections import deque
from contextlib import suppress
from queue import Empty, SimpleQueue

from .design import Task
from .run import RunRecord

COMPILE_SECONDS = 600.0
OVERRUN_SECONDS = 30.0
_POLL_SECONDS = 0.25

# The guard's input closes when the parent dies, however it dies. It is a process of its own because a solver
# may hold the worker's interpreter lock, and it kills the whole group because a solver may be a program.
_GUARD = "import os, signal, sys; sys.stdin.read(); os.killpg(0, signal.SIGKILL)"


class WorkerProcess:
    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", f"{__package__}.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            process_group=0 if os.name == "posix" else None,
        )
        self._guard = None
        if os.name == "posix":
            guard = [sys.executable, "-I", "-S", "-c", _GUARD]
            self._guard = subprocess.Popen(guard, stdin=subprocess.PIPE, process_group=self._process.pid)
        self._answers: SimpleQueue[bytes | None] = SimpleQueue()
        self._last_words: deque[bytes] = deque(maxlen=1)
        self._killing = threading.Lock()
        self._listener = threading.Thread(target=self._read_last_words, daemon=True)
        self._listener.start()
        threading.Thread(target=self._read_answers, daemon=True).start()

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def perform(self, task: Task) -> RunRecord:
        assert self._process.stdin
        run = RunRecord.unfinished(task)
        self._last_words.clear()
        with suppress(OSError, ValueError):
            self._process.stdin.write(task.model_dump_json().encode() + b"\n")
            self._process.stdin.flush()
        for stage, seconds in ("compiling", COMPILE_SECONDS), ("solving", task.time_limit + OVERRUN_SECONDS):
            try:
                answer = self._answer_within(seconds)
            except Empty:
                self.kill()
                return run.having(status="hung", note=f"killed after {seconds:g} s of {stage}")
            if answer is None:
                return run.having(status="crashed", note=f"while {stage}: {self._cause_of_death()}")
            run = RunRecord.model_validate_json(answer)
        return run

    def kill(self) -> None:
        with self._killing:
            if self._guard is not None and self._guard.returncode is None:
                # Until the guard is reaped, the group's number cannot pass to another process.
                with suppress(OSError):
                    os.killpg(self._process.pid, signal.SIGKILL)
                self._guard.communicate()
            self._process.kill()
            self._process.wait()
            assert self._process.stdin
            with suppress(OSError):
                self._process.stdin.close()

    def _answer_within(self, seconds: float) -> bytes | None:
        """Counts polls and not the clock, so that time spent suspended by Ctrl-Z is not taken for a hang."""
        for _ in range(math.ceil(seconds / _POLL_SECONDS)):
            with suppress(Empty):
                return self._answers.get(timeout=_POLL_SECONDS)
        raise Empty

    def _cause_of_death(self) -> str:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(5)
        self.kill()
        self._listener.join(1)
        code = self._process.returncode
        cause = f"signal {-code} ({signal.strsignal(-code)})" if code < 0 else f"exit code {code}"
        return "; ".join([cause, *(line.decode(errors="replace").strip()[:300] for line in self._last_words)])

    def _read_answers(self) -> None:
        assert self._process.stdout
        with self._process.stdout as lines:
            for line in lines:
                if line.endswith(b"\n"):
                    self._answers.put(line)
        self._answers.put(None)

    def _read_last_words(self) -> None:
        assert self._process.stderr
        with self._process.stderr as lines:
            for line in filter(bytes.strip, lines):
                self._last_words.append(line)


class ProcessPool:
    """Any thread may call `perform`. At most `size` tasks run at once, and processes are used again."""

    def __init__(self, size: int) -> None:
        self._slots = threading.Semaphore(size)
        self._lock = threading.Lock()
        self._idle: list[WorkerProcess] = []
        self._busy: set[WorkerProcess] = set()
        self._closed = False

    def perform(self, task: Task) -> RunRecord:
        with self._slots:
            worker = self._take()
            try:
                return worker.perform(task)
            finally:
                with self._lock:
                    self._busy.remove(worker)
                    self._idle.append(worker)

    def release_idle(self) -> None:
        with self._lock:
            while self._idle:
                self._idle.pop().kill()

    def close(self) -> None:
        """Runs under way end as crashed, through no fault of theirs: do not keep them."""
        with self._lock:
            self._closed = True
            for worker in (*self._idle, *self._busy):
                worker.kill()

    def _take(self) -> WorkerProcess:
        with self._lock:
            if self._closed:
                raise RuntimeError("the pool is closed")
            while self._idle and not self._idle[-1].alive:
                self._idle.pop().kill()
            worker = self._idle.pop() if self._idle else WorkerProcess()
            self._busy.add(worker)
            return worker
