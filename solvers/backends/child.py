"""A solver's program as a child process that tells its log as it goes, and never outlives us."""

import os
import signal
import subprocess
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TextIO, cast


class Child:
    """A running program, whose output can be read and which can be asked to stop."""

    def __init__(self, process: "subprocess.Popen[str]", output: TextIO) -> None:
        self._process, self._output = process, output
        self._asked_at: float | None = None

    @property
    def interrupted(self) -> bool:
        return self._asked_at is not None

    def lines(self) -> Iterator[str]:
        """Yield its output line by line, until it ends."""
        # A terminal ends with an error where a pipe just ends.
        with suppress(OSError):
            yield from self._output

    def wait(self) -> int:
        """Wait for it to end, and return its exit code."""
        return self._process.wait()

    def interrupt(self, patience: float) -> None:
        """The first call asks it to stop and keep its solution. One `patience` seconds later kills it."""
        if self._asked_at is None:
            self._asked_at = time.perf_counter()
            self._process.send_signal(signal.SIGINT if os.name == "posix" else signal.SIGTERM)
        elif time.perf_counter() - self._asked_at > patience:
            self._process.kill()


@contextmanager
def started(command: list[str], folder: Path) -> Iterator[Child]:
    """Start the command in `folder`, and kill it when the block ends.

    On POSIX it gets a terminal of its own. There it prints line by line, our user's Ctrl-C does not reach it,
    and if we die, even by a kill, the terminal hangs up and ends it.
    """
    with ExitStack() as cleanup:
        output: TextIO | None = None
        target = subprocess.PIPE
        if os.name == "posix":
            ours, target = os.openpty()
            output = cleanup.enter_context(os.fdopen(ours, errors="replace"))
            # A session's leader takes the first terminal that it opens for reading.
            command = ["/bin/sh", "-c", 'exec "$@" 1<>"$0"', os.ttyname(target), *command]
        try:
            process = subprocess.Popen(
                command,
                cwd=folder,
                stdin=subprocess.DEVNULL,
                stdout=target,
                stderr=subprocess.STDOUT,
                start_new_session=True,
                errors="replace",
            )
        finally:
            if output is not None:
                os.close(target)
        cleanup.enter_context(process)
        cleanup.callback(process.kill)
        yield Child(process, output or cast(TextIO, process.stdout))
