"""The formulation of Aradi, Lindenmaier and Lövétei, equation by equation. See docs/paper-formulation.md."""

import numpy as np

from ...infra_specs.scenario import Scenario
from ..formulated import Formulated, Steps
from ..matrix.builder import ModelBuilder
from ..matrix.model import NONE
from .constraints import constraint_rows
from .horizon import Horizon, horizon_of
from .limits import refuse_large_matrix, refuse_many_routes
from .overlaps import overlap_rows
from .passages import list_passages
from .scope import refuse_other_rules
from .sets import Sets, uses_of
from .variables import add_variables


def compile_paper(scenario: Scenario, extra_horizon: float = 0.0) -> Formulated:
    """The rows come family by family. Raises InputError where the model would be too large."""
    sets = index_sets(scenario, extra_horizon)
    builder = ModelBuilder()
    x = add_variables(builder, sets)
    rows = constraint_rows(sets, x)
    if scenario.rules.overlaps != "off":
        rows += overlap_rows(builder, sets, x)
    train_ids = [train.id for train in scenario.trains]
    model = builder.build(scenario.name, rows, train_ids, scenario.layout.circuits, sets.horizon.length)
    passages = sets.passages
    steps = Steps(
        train=passages.train,
        chosen=x.alpha[passages.route],
        time=x.enter,
        rank=np.full(len(passages), NONE),
        ways=passages.tracks,
        origin=sets.horizon.origin,
        end=x.leave,
    )
    return Formulated(scenario, model, steps, "paper")


def index_sets(scenario: Scenario, extra_horizon: float = 0.0) -> Sets:
    """Everything that the equations range over, and their constants."""
    refuse_other_rules(scenario)
    refuse_many_routes(scenario)
    routes, passages = list_passages(scenario)
    reservations = uses_of(passages, np.arange(len(passages)))
    overlaps = uses_of(passages, np.flatnonzero(passages.is_overlap))
    refuse_large_matrix(scenario, passages, reservations, overlaps)
    origin, length = horizon_of(scenario, routes, passages)
    return Sets(scenario, routes, passages, reservations, overlaps, Horizon(origin, length + extra_horizon))
