"""--delay and --close, which ask "what if" without a change to any file."""

from dataclasses import dataclass
from typing import Annotated

import typer

from ..infra_specs.changes import WhatIf, doubts_of_closure
from ..infra_specs.problem import Problem
from .common import warn


@dataclass(frozen=True)
class WhatIfOptions:
    delay: Annotated[
        list[str] | None,
        typer.Option(metavar="TRAIN=5min", help="Set a train's primary delay. May be repeated."),
    ] = None
    close: Annotated[
        list[str] | None,
        typer.Option(
            metavar="PLATFORM=7:45-8:30",
            help="Close a platform or a circuit. Either time may be left out. May be repeated.",
        ),
    ] = None

    def read_for(self, problem: Problem) -> WhatIf:
        """Also prints a warning for each closure that may not be what was meant."""
        what_if = WhatIf.parse(problem, self.delay or (), self.close or ())
        for text in self.close or ():
            for doubt in doubts_of_closure(problem, text):
                warn(doubt)
        return what_if
