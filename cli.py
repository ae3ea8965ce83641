"""The railmilp command line. It imports next to nothing until Ctrl-C can no longer end in a traceback."""

import sys

from .commands import stopping

# Each command is the function `run` of a module in commands/.
COMMANDS = {
    "compile": "compile",
    "solve": "solve",
    "replan": "replan",
    "check": "check",
    "simulate": "simulate",
    "decode": "decode",
    "info": "info",
    "solvers": "solvers",
    "generate": "generate",
    "study": "study",
    "report": "report",
    "import": "import_layout",
}


def main(arguments: list[str] | None = None) -> None:
    """Ends in SystemExit. Without `arguments`, this is the program itself, and may end the process."""
    if arguments is None:
        stopping.exit_on_signal()
    from .commands.program import run_command, run_program

    sys.exit(run_program(COMMANDS) if arguments is None else run_command(COMMANDS, arguments))


if __name__ == "__main__":
    main()
