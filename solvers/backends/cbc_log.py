"""What CBC's log tells: that of the 2.10 releases, and that of the development version, which has tables."""

import re
from dataclasses import dataclass
from decimal import Decimal

from .solver_run import SolverRun

_NUMBER = r"(-?\d+\.?\d*(?:e[-+]?\d+)?)"
_INCUMBENT = re.compile(rf"^Cbc00(?:04|12|16)I Integer solution of {_NUMBER}")
_BOUND = re.compile(rf"^Cbc00(?:05|10)I.*best possible {_NUMBER}")
_GAP_REACHED = re.compile(rf"^Cbc0011I Exiting as integer gap of {_NUMBER}")
_STARRED = re.compile(r"^ ?[★*].*solution")
# Nodes, those on the tree, depth, best solution, its method, best bound and gap.
_TABLE_ROW = re.compile(rf"^[ ★*]+\d+ +\d+ +\d+ +{_NUMBER} .* {_NUMBER} +[\d.]+%")
_FINAL_BOUND = re.compile(rf"^Lower bound: +{_NUMBER}\s*$")
_NODES = re.compile(r"^Enumerated nodes:\s*(\d+)")


@dataclass
class Log:
    """What has been read so far. `last` is the latest line, for the message if CBC fails.

    `final` is the least and the most that the bound in the closing lines can be, given its few digits.
    """

    bound: float | None = None
    final: tuple[float, float] | None = None
    gap: float | None = None
    nodes: int = 0
    last: str = ""
    has_solution: bool = False
    infeasible: bool = False

    def read(self, line: str, run: SolverRun) -> None:
        """Take in one line, and report an incumbent that it announces."""
        if line.strip() and not line.startswith("Total time"):
            self.last = line
        if found := _INCUMBENT.match(line):
            self.has_solution = True
            run.found(float(found[1]), self.bound, None)
        elif found := _TABLE_ROW.match(line):
            self.has_solution, self.bound = True, _unrounded(found[2])[0]
            run.found(_unrounded(found[1])[1], self.bound, None)
        elif _STARRED.match(line):
            self.has_solution = True
        elif found := _BOUND.match(line):
            # Printed to eight digits, and perhaps rounded up.
            self.bound = float(found[1]) - 1e-7 * abs(float(found[1]))
        elif found := _GAP_REACHED.match(line):
            self.gap = float(found[1])
        elif found := _FINAL_BOUND.match(line):
            self.final = _unrounded(found[1])
        elif line.startswith("Bound tightening: infeasibility proved"):
            # The solution file then says "Status unknown".
            self.infeasible = True
        elif found := _NODES.match(line):
            self.nodes = int(found[1])

    def bound_when_done(self, objective: float, within_gap: bool, allowed: float | None) -> float | None:
        """Return the lower bound of a search that CBC calls optimal.

        `within_gap` says that it stopped at its gap, and `allowed` is that gap, if it is known.
        """
        if self.gap is not None:
            return objective - self.gap
        if not within_gap:
            return objective
        if self.final is None:
            return self.bound
        least, most = self.final
        # Six digits cannot show a gap of 1e-6. Where they bear it out, the reason for stopping tells more.
        implied = least if allowed is None else objective - allowed
        return implied if least <= implied <= most else least


def _unrounded(text: str) -> tuple[float, float]:
    """Return the least and the most that a printed number can have been."""
    half = float(Decimal("0.5").scaleb(int(Decimal(text).as_tuple().exponent)))
    return float(text) - half, float(text) + half
