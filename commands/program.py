"""Running one command, and turning however it ends into an exit code."""

import atexit
import gc
import io
import os
import sys
import threading
from collections.abc import Mapping
from importlib import import_module
from time import perf_counter, process_time

import typer

from ..infra_specs.errors import InputError
from ..plans.check import PlanRejected
from . import stopping
from .common import ExitCode
from .plain_values import HELP_IS_OFF, PlainValuesCommand
from .streams import ForgivingStream


def run_program(commands: Mapping[str, str]) -> int:
    """As the whole process, whose signals and streams are then ours."""
    # So far a new process has only computed, so its processor time is its age.
    began = perf_counter() - process_time()
    # Imports and graphs make many objects and no garbage; looking for it would take a tenth of the time.
    gc.set_threshold(1_000_000)
    atexit.register(gc.freeze)
    _escape_what_cannot_be_shown()
    output = ForgivingStream(sys.stdout)
    sys.stdout, sys.stderr = output, ForgivingStream(sys.stderr)
    app = _build_app(commands, sys.argv[1:])
    try:
        stopping.raise_on_signal()
        code = _invoke(app, sys.argv[1:], began)
        output.flush()
        stopping.exit_on_signal()
    except BaseException:
        # A library that is interrupted while it loads raises an error of its own.
        if not stopping.was_asked():
            raise
        code = ExitCode.INTERRUPTED
    if isinstance(output.failure, BrokenPipeError):
        code = code or ExitCode.CLOSED_PIPE
    elif output.failure is not None:
        print(f"error: standard output: cannot be written: {output.failure.strerror}", file=sys.stderr)
        code = code or ExitCode.BAD_INPUT
    if stopping.was_asked():
        stopping.ignore_signals()
        code = ExitCode.INTERRUPTED
    if any(thread.name.startswith("railmilp") for thread in threading.enumerate()):
        # A solver or a search that overran is still at work, and a normal exit could hang or crash on it.
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(code)
    return code


def run_command(commands: Mapping[str, str], arguments: list[str]) -> int:
    """Inside another program."""
    began = perf_counter()
    _escape_what_cannot_be_shown()
    return _invoke(_build_app(commands, arguments), arguments, began)


def _escape_what_cannot_be_shown() -> None:
    """Users' ids must not crash a console that cannot show them."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def _build_app(commands: Mapping[str, str], arguments: list[str]) -> typer.Typer:
    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)

    @app.callback(context_settings=HELP_IS_OFF)
    def railmilp() -> None:
        """Compile and solve real-time railway traffic management problems."""

    # Importing only the command that is asked for keeps start-up short.
    for name in arguments[:1] if arguments and arguments[0] in commands else commands:
        run = import_module(f".{commands[name]}", __package__).run
        app.command(name, cls=PlainValuesCommand, context_settings=HELP_IS_OFF)(run)
    return app


def _invoke(app: typer.Typer, arguments: list[str], began: float) -> int:
    try:
        app(arguments, prog_name="railmilp", obj=began)
    except SystemExit as stopped:
        return int(stopped.code or 0)
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return ExitCode.BAD_INPUT
    except PlanRejected as rejection:
        print(f"rejected: {rejection}", file=sys.stderr)
        return ExitCode.CHECK_FAILED
    except MemoryError:
        print("error: the problem does not fit into this machine's memory", file=sys.stderr)
        return ExitCode.BAD_INPUT
    except KeyboardInterrupt:
        return ExitCode.INTERRUPTED
    return ExitCode.DONE
