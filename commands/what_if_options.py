"""--delay and --close, which ask "what if" without a change to any file."""

from dataclasses import dataclass
from typing import Annotated

import typer

from ..infra_specs.changes import WhatIf
from ..infra_specs.problem import Problem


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
        return WhatIf.parse(problem, self.delay or (), self.close or ())
