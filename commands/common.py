"""Options, exit codes and printing that the commands share."""

import json
import os
import sys
from collections.abc import Iterable, Sequence
from enum import IntEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from ..infra_specs.atomic import refuse_overwriting, refuse_unwritable
from ..infra_specs.errors import InputError
from . import stopping


class ExitCode(IntEnum):
    DONE = 0
    CHECK_FAILED = 1
    BAD_INPUT = 2
    INFEASIBLE = 3
    NO_PLAN = 4
    INTERRUPTED = stopping.INTERRUPTED
    CLOSED_PIPE = 141


ClockFlag = Annotated[
    bool | None,
    typer.Option(
        "--clock/--no-clock", help="Show times as H:MM:SS, or in seconds. Default: as the scenario."
    ),
]
JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON object, and nothing else.")]
Output = Annotated[Path | None, typer.Option("--output", "-o", help="Where to write. Default: under out/.")]
Seed = Annotated[int, typer.Option(min=0, max=2**31 - 1, help="Seed of every random choice.")]

_OTHER_FORMATS = {
    **dict.fromkeys((".tsv", ".xls", ".ods", ".htm", ".pdf", ".jpg", ".jpeg", ".xml", ".zip"), ""),
    **dict.fromkeys(
        (".csv", ".xlsx", ".html", ".svg", ".png"), ". `railmilp report`, or --report, makes one from a plan"
    ),
    **dict.fromkeys((".mps", ".lp", ".mat", ".npz"), ". `railmilp compile` writes a model"),
}


def plain_stem(path: Path) -> str:
    return Path(path.stem if path.suffix.lower() == ".gz" else path.name).stem


def output_path(given: Path | None, default_name: str, inputs: Iterable[Path]) -> Path:
    """A file or a folder, in a place that can be written."""
    path = Path("out") / default_name if given is None else given
    refuse_overwriting(path, inputs)
    if not os.path.isdir(path):  # noqa: PTH112 (Path's can raise)
        refuse_unwritable(path)
    return path


def solution_path(given: Path | None, default_name: str, inputs: Iterable[Path]) -> Path:
    """The file for a plan, or for a model's values. Its name must not promise something else."""
    path = output_path(given, default_name, inputs)
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix
    if suffix in _OTHER_FORMATS:
        raise InputError(
            f"{path}: -o takes the solution itself, which is no {suffix} file; name it like {default_name}"
            + _OTHER_FORMATS[suffix]
        )
    refuse_unwritable(path)
    return path


def print_json(content: dict[str, Any]) -> None:
    print(json.dumps(content, allow_nan=False))


def number(value: float) -> str:
    return f"{value:.3f}".rstrip("0").rstrip(".") if abs(value) >= 0.01 else f"{value:.3g}"


def counted(count: int, one: str, several: str | None = None) -> str:
    return f"{count:,} {one if count == 1 else several or one + 's'}"


def warn(message: str) -> None:
    print(f"warning: {message}", file=sys.stderr)


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]], numeric: Sequence[str] = ()) -> None:
    """Cells are plain text: brackets in an id are never taken for markup."""
    if not sys.stdout.isatty():
        # Nothing needs wrapping, and loading rich takes as long as solving a station.
        lines = [header, *rows]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        pads = [str.rjust if title in numeric else str.ljust for title in header]
        for line in lines:
            print(
                "  ".join(
                    pad(cell, width) for pad, cell, width in zip(pads, line, widths, strict=True)
                ).rstrip()
            )
        return
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=None, pad_edge=False)
    for title in header:
        table.add_column(Text(title), justify="right" if title in numeric else "left", overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row))
    Console().print(table)
