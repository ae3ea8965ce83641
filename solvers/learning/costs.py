"""Encodes what a train costs, and the links between trains, which may have a price."""

from collections.abc import Mapping
from math import inf
from typing import NamedTuple

import numpy as np

from ...compiler.graph.operations import Charge, Link
from ...compiler.matrix.model import Ints
from ...compiler.matrix.runs import find
from .formula import Edge, edge
from .kernel.literals import TRUE, negated
from .routes import Routes


class EncodedLink(NamedTuple):
    """A link's edges, which wait until its trains are solved together, and its cost if it has one."""

    edges: list[Edge]
    costs: list[int]


def cost_terms(routes: Routes) -> list[list[int]]:
    """Add a variable for each price and charge, and return them train by train.

    Alternatives share one: the prices in one slot, and the charges for one item.
    """
    frame, formula, graph = routes.frame, routes.formula, routes.frame.graph
    terms: list[dict[object, int]] = [{} for _ in graph.spans]

    def term(train: int, key: object) -> int:
        if key not in terms[train]:
            terms[train][key] = formula.new_cost(train)
        return terms[train][key]

    def add_charge(slot: int, cost: int, charge: Charge, flag: int) -> None:
        due, rate, step = routes.units.charge(charge.threshold, charge.rate, charge.increment)
        formula.edges.append(edge(int(routes.times[slot]), cost, due, [flag], rate, step))

    charged: dict[tuple[int, int, Charge], list[int]] = {}
    has_cost = graph.arrays.charge_count[frame.operation] + graph.arrays.price[frame.operation]
    for place in has_cost.nonzero()[0].tolist():
        train, slot = int(frame.train[place]), int(frame.at[place])
        operation = graph.operations[frame.operation[place]]
        if operation.price:
            price = term(train, ("price", slot)), routes.units.cost(operation.price)
            formula.implies(int(routes.taken[place]), price)
        for charge in operation.charges:
            charged.setdefault((train, slot, charge), []).append(place)

    # Every path pays for an item, so its mildest charge, at its first slot, is owed before the path is known.
    mildest: dict[int, tuple[int, Charge]] = {}
    for (train, slot, charge), places in charged.items():
        cost = term(train, charge.item if charge.item >= 0 else (slot, charge))
        flag = routes.takes_any(np.array(places), certain=len(places) == frame.ways_past[slot])
        add_charge(slot, cost, charge, flag)
        if charge.item >= 0 and flag != TRUE:
            first, other = mildest.get(cost, (slot, charge))
            milder = Charge(max(other.threshold, charge.threshold), min(other.rate, charge.rate))
            mildest[cost] = min(first, slot), milder
    for cost, (slot, charge) in mildest.items():
        add_charge(slot, cost, charge, TRUE)
    return [list(own.values()) for own in terms]


def encode_link(routes: Routes, link: Link) -> EncodedLink:
    """Encode that the taker leaves a lag after the feeder arrives, or else pays the link's price."""
    frame, formula, units = routes.frame, routes.formula, routes.units
    held, costs, edges = TRUE, [], []
    if link.price < inf:
        held, costs = formula.new_flag(link.taker), [formula.new_cost(link.taker)]
        formula.implies(negated(held), (costs[0], units.cost(link.price)))
    leads = link.leads or dict.fromkeys(link.waiting, 0.0)
    waits = _moments(routes, leads, frame.at if link.leads else frame.to)
    for arrival, lag, arrives_so in _moments(routes, link.lags, frame.at):
        for departure, lead, leaves_so in waits:
            weight = int(units.at_least(np.array([lag - lead]))[0])
            edges.append(edge(arrival, departure, weight, [held, arrives_so, leaves_so]))
    return EncodedLink(edges, costs)


def _moments(routes: Routes, offsets: Mapping[int, float], slots: Ints) -> list[tuple[int, float, int]]:
    """Return one end of a link, as each time variable and offset that it can have, with the flag for that."""
    places = find(routes.frame.operation, np.array(sorted(offsets)))
    alike: dict[tuple[int, float], list[int]] = {}
    for place in places[places >= 0].tolist():
        key = int(routes.times[slots[place]]), offsets[int(routes.frame.operation[place])]
        alike.setdefault(key, []).append(place)
    return [(*key, routes.takes_any(np.array(own), certain=len(alike) == 1)) for key, own in alike.items()]
