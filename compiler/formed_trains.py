"""Which part of a chain's rows and columns belongs to each train that is formed from another."""

from collections.abc import Iterator
from dataclasses import replace

from ..infra_specs.problem import Problem
from ..infra_specs.scenario import Scenario
from .formulated import Steps
from .graph.operations import Graph
from .matrix.model import NONE, FormedTrain, Model


def with_formed_trains(model: Model, steps: Steps, problem: Problem, graph: Graph) -> Model:
    """Return a compact model that was just built from `graph`, with its `formed` trains."""
    if not isinstance(problem, Scenario):
        return model
    return replace(model, formed=tuple(_formed_trains(model, steps, problem, graph)))


def _formed_trains(model: Model, steps: Steps, scenario: Scenario, graph: Graph) -> Iterator[FormedTrain]:
    assert steps.operation is not None
    label = model.columns.step
    for number, chain in enumerate(scenario.chains):
        if len(chain) == 1 or not len(own := (steps.train == number).nonzero()[0]):
            continue
        operations = [graph.operations[index] for index in steps.operation[own].tolist()]
        members = [operation.courses[0].member if operation.courses else NONE for operation in operations]
        for place, train in enumerate(chain[1:], 1):
            its = [at for at, member in enumerate(members) if member == place]
            chosen = steps.chosen[own[its]]
            stops = {charge.item for at in its for charge in operations[at].charges if charge.item >= 0}
            yield FormedTrain(
                train.id,
                number,
                place,
                # One that runs no block of its own has only the exit, which comes after all other slots.
                int(label[steps.time[own[its]]].min(initial=label[steps.time[own]].max() + 1)),
                tuple(label[chosen[chosen != NONE]].tolist()),
                tuple(sorted(stops)),
            )
