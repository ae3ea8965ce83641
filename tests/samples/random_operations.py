"""Small random scenarios that mix the rules of a working railway, and replans. Each follows from its seed."""

from dataclasses import replace
from itertools import permutations, product
from math import inf, prod
from typing import NamedTuple

from railmilp.infra_specs.layout import Heading
from railmilp.infra_specs.scenario import Closure, Connection, Rules, Scenario, Stop, Train
from railmilp.plans.plan import Plan

from .random_cases import Draws, draw_layout, random_scenario, seeds
from oracles.brute_force import best_plan
from oracles.journeys import chains_of, routes_of, ways_of

MAX_WAYS = 300
STATIONS = "ABCD"


def _layout(draw):
    """Some ends are buffer stops, and some signals have aspects or a route table of their own."""
    layout = _signalled(draw, draw_layout(draw))
    kept = draw.sample(list(layout.boundaries), len(layout.boundaries))
    boundaries = {name: layout.boundaries[name] for name in kept if name == kept[0] or draw.chance(0.75)}
    return replace(layout, boundaries=boundaries)


def _signalled(draw, layout):
    signals = {}
    for name, signal in layout.signals.items():
        if draw.chance(0.2):
            signal = replace(signal, aspects=draw.choice([2, 3, 4]))
        blocks = _blocks_beyond(layout, Heading(signal.track, signal.node))
        if blocks and draw.chance(0.4 if len(blocks) > 1 else 0.05):
            signal = replace(signal, routes=tuple(block for block in blocks if draw.chance(0.7)))
        signals[name] = signal
    return replace(layout, signals=signals)


def _blocks_beyond(layout, heading):
    """Those that a train could run: up to the next facing signal or an end, and into no circuit twice."""
    blocks, pending = [], [[heading, onward] for onward in layout.onward(heading)]
    while pending:
        path = pending.pop()
        circuits = [layout.tracks[each.track].circuit for each in path]
        if circuits[-1] != circuits[-2] and circuits[-1] in circuits[:-1]:
            continue
        if path[-1].track in [each.track for each in path[:-1]]:
            continue
        if path[-1] in layout.signal_facing or not layout.onward(path[-1]):
            blocks.append(tuple(each.track for each in path[1:]))
        else:
            pending += [[*path, onward] for onward in layout.onward(path[-1])]
    return blocks


def _chain(draw, layout, name, begins):
    """Up to three trains, or None if the draw leads nowhere."""
    chain, platform, clock = [], None, begins
    count = draw.choice([1, 1, 1, 2, 2, 3])
    for place in range(count):
        train = Train(
            f"{name}{'abc'[place]}",
            draw.amount(36, 72, 72, 144),
            draw.amount(50, 50, 100, 100, 200, 400),
            None,
            0.0,
        )
        terminates = place < count - 1 or draw.chance(0.3)
        if (found := _trip(draw, layout, train, platform, terminates)) is None:
            return None
        train, route = found
        if chain:
            train = replace(train, formed_from=chain[-1].id)
        else:
            train = replace(train, entry_time=begins, delay=draw.amount(0, 0, 0, 15, 60))
        stops, clock = _stops(draw, layout, train, route, clock, chain[-1].stops[-1] if chain else None)
        booked = draw.chance(0.2) and not (terminates and stops[-1].arrival is not None)
        exit_time = round(clock + draw.amount(-20, 0, 50), 1) if booked else None
        chain.append(
            replace(train, stops=stops, exit_time=exit_time, weight=draw.amount(0, 1, 1, 1, 2, 3, 10))
        )
        platform = f"P{route[-1][0].circuit}"
    return chain


def _trip(draw, layout, train, platform, terminates):
    """The train with its two ends, and one of its routes. With a `platform`, it originates there."""
    entries, exits = (
        [b.id for b in layout.boundaries.values() if b.direction != way] for way in ("out", "in")
    )
    anywhere = Stop(tuple(layout.platforms), 0)
    originates = platform is not None or draw.chance(0.2)
    train = replace(
        train,
        originates=originates,
        terminates=terminates,
        stops=(Stop((platform or draw.choice(anywhere.platforms),), 0), anywhere),
    )
    options = []
    for entry, end in product([None] if originates else entries, [None] if terminates else exits):
        probe = replace(train, entry=entry, exit=end)
        for route in routes_of(layout, probe):
            ends = [route[0][0].circuit] * originates + [route[-1][0].circuit] * terminates
            lengths = [sum(track.length for track, _ in route if track.circuit == each) for each in ends]
            if (
                len(set(ends)) == len(ends)
                and min(lengths, default=inf) >= train.length
                and (not entry or entry != end)
            ):
                options.append((probe, route))
    if not options:
        return None
    train, route = max(draw.choices(options, k=2), key=lambda option: len(option[1]))
    if not originates and draw.chance(0.2):
        route = route[draw.randrange(len(route)) :]
        train = replace(train, entry=None, start=Heading(route[0][0].id, route[0][1]))
    return train, route


def _stops(draw, layout, train, route, clock, turned_at):
    """Booked near the times that the train makes on `route`. Also gives the time at which it is done."""
    passed = list(dict.fromkeys(track.circuit for track, _ in route))
    called = set(draw.sample(passed, min(len(passed), draw.choice([0, 0, 1, 1, 2]))))
    called |= {*passed[:1] * train.originates, *passed[-1:] * train.terminates}
    stations, stops = draw.sample(STATIONS[: max(2, len(called))], len(called)), []
    for circuit in passed:
        first, last = train.originates and circuit == passed[0], train.terminates and circuit == passed[-1]
        if not first:
            clock += sum(
                t.length / (min(t.speed, train.speed) / 3.6) for t, _ in route if t.circuit == circuit
            )
        if circuit not in called:
            continue
        others = draw.choices(list(layout.platforms), k=draw.randint(0, 3 if first or last else 2))
        if first and turned_at and draw.chance(0.8):
            others = turned_at.platforms
        platforms = tuple(dict.fromkeys([f"P{circuit}", *others]))
        dwell = draw.amount(0, 10, 30, 90)
        arrival = round(clock + draw.amount(-20, 0, 10, 60), 1) if not first and draw.chance(0.4) else None
        clock += dwell
        departure = round(clock + draw.amount(0, 0, 20, 100), 1) if not last and draw.chance(0.35) else None
        if departure is not None:
            clock = departure = max(departure, arrival or departure)
        planned = draw.choice(platforms) if draw.chance(0.4) else None
        stops.append(Stop(platforms, dwell, departure, stations[len(stops)], arrival, planned))
    return tuple(stops), clock


def _closure(draw, layout, after, spread):
    start = round(after + draw.amount(0, 20, 60, spread), 1)
    period = (start, round(start + draw.amount(5, 30, 100, 300), 1))
    period = draw.choices([period, (-inf, period[1]), (start, inf), (-inf, inf)], [8, 3, 2, 1])[0]
    closed = tuple(draw.sample(layout.circuits, min(len(layout.circuits), draw.choice([1, 1, 2]))))
    return (
        Closure(closed, (), *period)
        if draw.chance(0.5)
        else Closure((), tuple(f"P{c}" for c in closed), *period)
    )


def _connections(draw, chains):
    """Some come in pairs, by which two trains wait for each other."""
    possible = [
        Connection(feeder.id, taker.id, 0.0, arrives, departs, stop.station)
        for one, other in permutations(chains, 2)
        for feeder, taker in product(one, other)
        for (arrives, stop), (departs, theirs) in product(enumerate(feeder.stops), enumerate(taker.stops))
        if stop.station == theirs.station
        and not (feeder.originates and arrives == 0)
        and not (taker.terminates and departs == len(taker.stops) - 1)
    ]
    chosen = draw.sample(possible, min(len(possible), draw.choice([0, 1, 1, 2])))
    pairs = {(each.taker, each.feeder, each.station) for each in chosen if draw.chance(0.5)}
    chosen += [
        each for each in possible if (each.feeder, each.taker, each.station) in pairs and each not in chosen
    ]
    return tuple(
        replace(
            each,
            transfer=draw.amount(0, 20, 60),
            cost=draw.amount(0, 10, 50, 300) if draw.chance(0.6) else None,
        )
        for each in chosen
    )


def _ways(scenario):
    return prod(len(ways_of(scenario, chain)) for chain in chains_of(scenario))


def _scenario(draw, name, count):
    while True:
        layout = _layout(draw)
        rules = Rules(
            draw.choice(["fixed", "hold", "hold", "hold"]),
            draw.chance(0.7),
            draw.choice(["off", "exclusive", "shared"]),
            draw.choice([2, 3, 3, 4]),
            draw.choice(["sectional", "route"]),
        )
        wanted, origin = count or draw.choice([1, 2, 2, 2, 3, 3, 3]), draw.choice([0, 0, -200, 61200])
        spread = wanted * draw.choice([10, 40] if rules.entry == "hold" else [100, 200])
        chains = []
        for _ in range(4 * wanted):
            if len(chains) < wanted:
                begins = round(origin + 5 * draw.randint(0, spread // 5) + draw.amount(0, 0, 5), 1)
                chain = _chain(draw, layout, f"T{len(chains)}", begins)
                if chain and ways_of(Scenario(name, layout, tuple(chain)), chain):
                    chains.append(chain)
        trains = [train for chain in chains for train in chain]
        scenario = Scenario(
            name,
            layout,
            tuple(draw.sample(trains, len(trains))),
            rules,
            closures=tuple(
                _closure(draw, layout, origin, spread) for _ in range(draw.choice([0, 0, 0, 1, 1, 2]))
            ),
            connections=_connections(draw, chains),
            platform_change_cost=draw.amount(0, 10, 60),
        )
        if len(chains) == wanted and (count or _ways(scenario) <= MAX_WAYS):
            return scenario


def operations_scenario(seed, chains=None):
    """Every chain has a route, but there may be no plan. Without `chains`, brute force can solve it."""
    return _scenario(Draws(seed), f"operations-{seed}", chains)


def operations_scenarios(chains=None):
    return seeds.map(lambda seed: operations_scenario(seed, chains))


def signalled_scenario(seed):
    """Through trains, with route tables and aspects but no other rule of a working railway."""
    draw, plain = Draws(seed), random_scenario(seed)
    rules = replace(plain.rules, aspects=draw.choice([2, 3, 3, 4, 4]))
    while True:
        scenario = replace(plain, layout=_signalled(draw, plain.layout), rules=rules)
        if _ways(scenario):
            return scenario


def signalled_scenarios():
    return seeds.map(signalled_scenario)


class Replan(NamedTuple):
    """`scenario` is as it is known at `now`, and `previous` the plan that was followed until then."""

    scenario: Scenario
    previous: Plan
    now: float


def random_replan(seed, varied=lambda scenario: scenario):
    """No news contradicts a train's own past, but there may be no plan. The scenario is first `varied`."""
    draw, previous = Draws(seed), None
    while previous is None:
        scenario = varied(_scenario(draw, f"replan-{seed}", None))
        previous = best_plan(misjudged(draw, scenario) if draw.chance(0.7) else scenario)
    layout, runs = scenario.layout, {run.id: run for run in previous.trains}
    passages = [passage for run in previous.trains for passage in run.passages]
    now = draw.choice(passages).enter + draw.choice([0, -layout.formation_time, -20.37, -3.37, 1.37])
    trains = [_with_news(draw, train, runs[train.id], now) for train in scenario.trains]
    if draw.chance(0.5) and (chain := _chain(draw, layout, "N", round(now + draw.amount(1, 5, 15, 60), 1))):
        extended = replace(scenario, trains=(*trains, *chain))
        trains = extended.trains if 0 < _ways(extended) <= MAX_WAYS else trains
    closures = scenario.closures
    if (ahead := [passage for passage in passages if passage.enter > now]) and draw.chance(0.4):
        start = round(now + draw.amount(0, 0, 20), 1)
        closures += (
            Closure((draw.choice(ahead).circuit,), (), start, round(start + draw.amount(30, 200), 1)),
        )
    return Replan(replace(scenario, trains=tuple(trains), closures=closures), previous, now)


def misjudged(draw, scenario):
    """With other priorities and platforms in mind: its best plan is a legal one that is worth undoing."""
    trains = (
        replace(
            train,
            weight=draw.amount(0, 1, 20),
            stops=tuple(replace(stop, planned=draw.choice(stop.platforms)) for stop in train.stops),
        )
        for train in scenario.trains
    )
    return replace(scenario, trains=tuple(trains), platform_change_cost=1000.0)


def _with_news(draw, train, run, now):
    if train.formed_from is None and run.passages[0].enter >= now and draw.chance(0.4):
        train = replace(train, delay=train.delay + draw.amount(10, 60, 200))
    left = {f"P{passage.circuit}" for passage in run.passages if passage.leave < now}
    stops = (
        replace(stop, dwell=stop.dwell + draw.amount(10, 60, 200))
        if left.isdisjoint(stop.platforms) and draw.chance(0.3)
        else stop
        for stop in train.stops
    )
    return replace(train, stops=tuple(stops))
