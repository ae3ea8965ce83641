"""An operation graph as clauses, edges and sums. It has the compact formulation's slots, and no big M."""

from collections.abc import Mapping

from ...compiler.compact.frame import Frame
from ...compiler.graph.operations import Graph
from ...compiler.graph.schedule import Schedule, run_cost
from ...compiler.graph.windows import Windows, horizon, train_windows
from ...compiler.matrix.builder import ModelBuilder
from .costs import cost_terms, encode_link
from .database import Database
from .formula import Formula
from .kernel.literals import MOST_TERMS
from .queues import Jobs
from .resources import Reservations, train_tables
from .routes import Routes
from .units import CHEAPEST, DEAREST, LONGEST_SECONDS, Units


def encode(graph: Graph, alone: Schedule, dearest: float) -> "Encoding | None":
    """Encode the plans that cost up to `dearest`. `alone` has each train's cheapest run.

    Return None if a train has no path within its windows, or the kernel could not hold the magnitudes.
    """
    if not CHEAPEST < dearest < DEAREST:
        return None
    deadline = horizon(graph, alone)
    costs = {train: run_cost(graph, run) for train, run in alone.items()}
    spare = max(0.0, dearest - sum(costs.values()))
    windows = {train: train_windows(graph, train, deadline, costs[train] + spare) for train in alone}
    if not all(map(_can_be_encoded, windows.values())):
        return None
    encoding = Encoding(graph, windows, dearest)
    return encoding if encoding.terms <= MOST_TERMS else None


def _can_be_encoded(windows: Windows) -> bool:
    return bool(windows) and all(0 <= first <= last <= LONGEST_SECONDS for first, last in windows.values())


class Encoding:
    """The kernel's tables for a graph, and which variable is what. No cost of interest may exceed `dearest`.

    `times` has a variable for each slot, `taken` a flag for each operation, and `costs` a variable for each
    train. All trains and links together have so many `terms` in their costs.
    """

    def __init__(self, graph: Graph, windows: Mapping[int, Windows], dearest: float) -> None:
        self.frame, self.units = Frame(graph, windows, ModelBuilder()), Units(graph, dearest)
        routes = Routes(self.frame, self.units, Formula())
        self.times, self.taken = routes.times, routes.taken
        terms = cost_terms(routes)
        reservations = Reservations(routes)
        self.jobs = Jobs(routes, reservations, [edge for edge in routes.formula.edges if edge.rate > 0])
        self.trains = train_tables(routes, reservations)
        self.links = [encode_link(routes, link) for link in graph.links]
        self.database = Database(routes.formula, self.units.time_step)
        self.costs = [self.database.add_sum(own, train) for train, own in enumerate(terms)]
        self.terms = sum(map(len, terms)) + sum(len(link.costs) for link in self.links)
