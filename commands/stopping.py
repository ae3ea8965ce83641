"""Ctrl-C, SIGTERM and SIGHUP all ask a command to stop and to keep what it has."""

import os
import signal
from collections.abc import Callable
from time import monotonic
from types import FrameType

INTERRUPTED = 130
# `timeout`, a closing terminal and a service manager each send more than one signal for one request.
_ECHO_SECONDS = 1.0

_asked_at: float | None = None
_deferring = False


def exit_on_signal() -> None:
    """For while there is nothing to keep. An exception could be swallowed or disguised by an import."""
    _handle(lambda *_: os._exit(INTERRUPTED))


def raise_on_signal() -> None:
    _handle(_interrupt)


def ignore_signals() -> None:
    """For the exit after a request: as Python shuts down it drops our handlers, and an echo would kill it."""
    _handle(signal.SIG_IGN)


def was_asked() -> bool:
    return _asked_at is not None


def stop_if_asked() -> None:
    if was_asked():
        raise KeyboardInterrupt


class Deferred:
    """Inside, a signal takes effect only in `stop_if_asked`, so it never falls between finding a plan and
    writing it. A second Ctrl-C does not wait."""

    def __enter__(self) -> None:
        global _deferring
        _deferring = True

    def __exit__(self, *exception: object) -> None:
        global _deferring
        _deferring = False


def _handle(handler: Callable[[int, FrameType | None], object] | signal.Handlers) -> None:
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        number = getattr(signal, name, None)
        # What `nohup` or a shell has set to be ignored stays so.
        if number is not None and signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, handler)


def _interrupt(number: int, frame: FrameType | None) -> None:
    global _asked_at
    repeated = was_asked()
    if _asked_at is None:
        _asked_at = monotonic()
    elif monotonic() - _asked_at < _ECHO_SECONDS:
        return
    on_ctrl_c = signal.getsignal(signal.SIGINT)
    if callable(on_ctrl_c) and on_ctrl_c is not _interrupt:
        # A study has its own way to stop between two runs.
        on_ctrl_c(signal.SIGINT, frame)
    elif not _deferring or (repeated and number == signal.SIGINT):
        raise KeyboardInterrupt
