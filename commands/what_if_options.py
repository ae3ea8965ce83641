"""--delay, --close, --cancel and --slow, which ask "what if" without a change to any file."""

from dataclasses import dataclass
from typing import Annotated

import typer

from ..infra_specs.changes import WhatIf, doubts_of_closure
from ..infra_specs.problem import Problem
from ..plans.news import with_standing_news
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
    cancel: Annotated[
        list[str] | None,
        typer.Option(metavar="TRAIN", help="Drop a train that has not entered. May be repeated."),
    ] = None
    slow: Annotated[
        list[str] | None,
        typer.Option(
            metavar="CIRCUIT=40", help="A speed limit in km/h, or 'off' to lift it. May be repeated."
        ),
    ] = None

    def apply(self, problem: Problem) -> Problem:
        """Return the problem with all four, which hold throughout. Also prints warnings."""
        problem = self.delays_and_closures(problem).apply(problem)
        return with_standing_news(problem, cancel=self.cancel, slow=self.slow, warn=warn)

    def delays_and_closures(self, problem: Problem) -> WhatIf:
        """Also prints a warning for each closure that may not be what was meant."""
        what_if = WhatIf.parse(problem, self.delay or (), self.close or ())
        for text in self.close or ():
            for doubt in doubts_of_closure(problem, text):
                warn(doubt)
        return what_if
