"""Small random problems with the awkward features that real ones have. Each is a function of its seed."""

from dataclasses import replace
from decimal import Decimal
from itertools import permutations, product
from random import Random

from hypothesis import strategies

from railmilp.infra_specs.displib import DelayCost, DisplibOperation, DisplibProblem
from railmilp.infra_specs.layout import Boundary, Heading, Layout, Platform, Signal, Switch, Track
from railmilp.infra_specs.scenario import Rules, Scenario, Stop, Train

from oracles.journeys import journeys_of, routes_of

ALL_RULES = [
    Rules(*values) for values in product(("fixed", "hold"), (True, False), ("off", "exclusive", "shared"))
]
MAX_ROUTE_CHOICES = 60


class Draws(Random):
    """Half of the seeds draw round numbers, under which things touch and tie; the others, untidy ones."""

    def __init__(self, seed):
        super().__init__(seed)
        self.untidy = self.chance(0.5)

    def chance(self, probability):
        return self.random() < probability

    def amount(self, *values):
        value = self.choice(values)
        return round(value * self.uniform(0.7, 1.3), 1) if self.untidy else float(value)


class _Network:
    """Each node has a west side (0) and an east side (1), and a train passes from one to the other."""

    def __init__(self, draw):
        self.draw = draw
        self.tracks = {}
        self.sides = {}

    def node(self):
        name = f"n{len(self.sides)}"
        self.sides[name] = ([], [])
        return name

    def join(self, start, start_side, end, end_side, count):
        """Lay `count` tracks in a row, each a circuit of its own. Returns the nodes passed."""
        nodes = [start, *(self.node() for _ in range(count - 1)), end]
        for index in range(count):
            name = f"t{len(self.tracks)}"
            ends = self.draw.sample(nodes[index : index + 2], 2)
            length, speed = self.draw.amount(50, 100, 100, 200, 400, 800), self.draw.amount(36, 72, 72, 144)
            self.tracks[name] = Track(name, *ends, length, speed, name.upper())
            self.sides[nodes[index]][start_side if index == 0 else 1].append(name)
            self.sides[nodes[index + 1]][end_side if index == count - 1 else 0].append(name)
        return nodes

    def share_circuit(self, names):
        for name in names:
            self.tracks[name] = replace(self.tracks[name], circuit=self.tracks[names[0]].circuit)

    def switches(self):
        for node, (west, east) in self.sides.items():
            if len(west) + len(east) > 2:
                moves = list(product(west, east))
                if len(west) > 1 and len(east) > 1 and self.draw.chance(0.5):
                    moves.remove(self.draw.choice(moves))  # a single slip
                yield Switch(node, tuple(moves))

    def signals(self):
        density = self.draw.choice([0.4, 0.7, 0.7, 1.0])
        for node, (west, east) in self.sides.items():
            circuits = [self.tracks[name].circuit for name in west + east]
            for name in west + east:
                ends_here = circuits.count(self.tracks[name].circuit) == 1
                if ends_here and self.draw.chance(density if len(circuits) > 1 else 0.15):
                    yield Signal(f"S-{name}-{node}", name, node)


def draw_layout(draw):
    network = _Network(draw)
    long = draw.chance(0.3)
    line = network.join(
        network.node(), 1, network.node(), 0, draw.randint(7, 11) if long else draw.randint(3, 6)
    )
    inner = line[1:-1]
    features = draw.choices(
        ["loop", "branch", "diamond", "balloon"], [5, 2, 2, 1], k=draw.randint(1, 3) + long
    )
    for feature in features:
        west, east = (inner[index] for index in sorted(draw.sample(range(len(inner)), 2)))
        side = draw.randrange(2)
        if feature == "loop":
            network.join(west, 1, east, 0, draw.randint(1, 3))
        elif feature == "branch":
            network.join(draw.choice(inner), side, network.node(), 0, draw.randint(1, 2))
        elif feature == "balloon":
            network.join(west, side, draw.choice([west, east]), side, 3)
        else:
            crossed = draw.choice(list(network.tracks))
            network.join(network.node(), 1, network.node(), 0, 3)
            network.share_circuit([crossed, list(network.tracks)[-2]])
    for west, east in network.sides.values():
        if draw.chance(0.3 if len(west + east) > 2 else 0.1):
            network.share_circuit(draw.choice([west + east, west + east, west, east]))
    if draw.chance(0.15):
        network.share_circuit(draw.sample(list(network.tracks), 2))  # a route may now meet a circuit twice
    ends = [node for node, (west, east) in network.sides.items() if len(west + east) == 1]
    boundaries = [Boundary(node.upper(), node, draw.choice(["both"] * 8 + ["in", "out"])) for node in ends]
    circuits = sorted({track.circuit for track in network.tracks.values()})
    return Layout(
        name="random",
        formation_time=draw.amount(0, 5, 10),
        release_time=draw.amount(0, 5),
        overlap_time=draw.amount(0, 10, 30, 60),
        tracks=network.tracks,
        switches={switch.node: switch for switch in network.switches()},
        signals={signal.id: signal for signal in network.signals()},
        boundaries={boundary.id: boundary for boundary in boundaries},
        platforms={f"P{circuit}": Platform(f"P{circuit}", circuit) for circuit in circuits},
    )


def _random_train(draw, layout, name, origin, spread):
    """None if the layout has no route."""
    trains = [
        Train(name, 0, 0, exit=end.id, entry_time=0, entry=start.id)
        for start, end in permutations(layout.boundaries.values(), 2)
        if start.direction != "out" and end.direction != "in"
    ]
    options = [(train, route) for train in trains for route in routes_of(layout, train)]
    if not options:
        return None
    train, route = draw.choice(options)
    entry_time = origin + 5 * draw.randint(0, spread // 5) + (draw.amount(0, 3) if draw.untidy else 0)
    if draw.chance(0.2):
        route = route[draw.randrange(len(route)) :]
        train = replace(train, entry=None, start=Heading(route[0][0].id, route[0][1]))
        entry_time = origin + draw.amount(0, 0, 20, spread)
    passed = list(dict.fromkeys(track.circuit for track, _ in route))
    stops = tuple(
        Stop(
            tuple(
                dict.fromkeys(
                    [f"P{passed[index]}", *draw.choices(list(layout.platforms), k=draw.randint(0, 2))]
                )
            ),
            draw.amount(0, 10, 30, 90),
            round(entry_time + draw.amount(0, 40, 100, 250), 1) if draw.chance(0.45) else None,
        )
        for index in sorted(
            draw.sample(range(len(passed)), min(len(passed), draw.choice([0, 0, 0, 1, 1, 2])))
        )
    )
    return replace(
        train,
        speed=draw.amount(36, 72, 72, 144),
        length=draw.amount(50, 100, 200, 300, 500),
        entry_time=round(entry_time, 1),
        weight=draw.amount(0, 1, 1, 1, 1, 2, 3, 10),
        delay=draw.amount(0, 0, 0, 15, 60),
        stops=stops,
        exit_time=round(entry_time + draw.amount(-20, 50, 150, 400), 1) if draw.chance(0.25) else None,
    )


def random_layout(seed):
    return draw_layout(Draws(seed))


def random_scenario(seed, rules=None, trains=None):
    """Every train has a route, but there may be no plan. Without `trains`, brute force can solve it."""
    draw = Draws(seed)
    while True:
        layout = draw_layout(draw)
        drawn_rules = Rules(
            draw.choice(["fixed", "hold", "hold"]), draw.chance(0.7), draw.choice(ALL_RULES).overlaps
        )
        count = trains or draw.choice([2, 2, 3, 3, 3, 4])
        origin = draw.choice([0, 0, -200, -5000, 61200])
        spread = count * draw.choice([10, 40] if (rules or drawn_rules).entry == "hold" else [50, 100])
        drawn = tuple(_random_train(draw, layout, f"T{index}", origin, spread) for index in range(count))
        if None in drawn:
            continue
        scenario = Scenario(f"random-{seed}", layout, drawn, rules or drawn_rules)
        choices = 1
        for train in drawn:
            choices *= len(journeys_of(scenario, train))
        if choices and (trains or choices <= MAX_ROUTE_CHOICES):
            return scenario


def _random_operations(draw, resources, count, releases):
    successors = [set() for _ in range(count)]
    for number in range(count - 1):
        successors[number].add(draw.choice([number + 1, number + 1, draw.randrange(number + 1, count)]))
        if draw.chance(0.25):
            successors[number].add(draw.randrange(number + 1, count))
    for number in range(1, count):
        if not any(number in following for following in successors):
            successors[draw.randrange(number)].add(number)
    for number, following in enumerate(successors):
        holds = draw.chance(0.08 if number == count - 1 else 0.4 if number == 0 else 0.92)
        used = draw.sample(resources, draw.choice([1, 1, 1, 2])) if holds else []
        start_lb = draw.choice([0, 0, 0, draw.randint(0, 12)])
        bounded = draw.chance(0.6 if number == 0 else 0.1)
        yield DisplibOperation(
            successors=tuple(sorted(following)),
            min_duration=draw.choice([0, 0, 1, 2, 5, 5]),
            start_lb=start_lb,
            start_ub=start_lb + draw.choice([0, 0, 4] if number == 0 else [0, 8, 20]) if bounded else None,
            resources=tuple((resource, draw.choice(releases)) for resource in used),
        )


def _operations_along_a_line(draw, places, releases):
    """Each place is a list of parallel tracks, and each track a row of resources."""
    places = places[:: draw.choice([1, -1])][draw.choice([0, 0, 1]) :]
    start = draw.choice([0, 0, 3, 8])
    operations = [DisplibOperation((), start_lb=start, start_ub=draw.choice([start, None]))]
    if draw.chance(0.3):
        operations[0] = operations[0]._replace(
            resources=((draw.choice(places.pop(0))[0], draw.choice(releases)),)
        )

    def follow(previous, resources):
        for number in previous:
            operations[number] = operations[number]._replace(
                successors=(*operations[number].successors, len(operations))
            )
        held = tuple((resource, draw.choice(releases)) for resource in resources)
        operations.append(DisplibOperation((), draw.choice([0, 1, 3, 3]), resources=held))
        return [len(operations) - 1]

    ends = [0]
    for tracks in places:
        reached = []
        for track in tracks:
            last = ends
            for index in range(len(track)):
                last = follow(last, track[index : index + draw.choice([1, 1, 2])])
            reached += last
        ends = reached
    follow(ends, [])
    return operations


def random_displib(seed, trains=None):
    """Without `trains`, brute force can solve it. It may be infeasible."""
    draw = Draws(seed)
    count = trains or draw.choice([2, 3, 3])
    resources = [f"r{index}" for index in range(draw.randint(2, count + 2))]
    releases = draw.choice([[0], [0], [0, 0, 1, 6], [2, 3]])
    places = [
        [
            [f"p{place}{track}{part}" for part in range(draw.choice([1, 1, 1 if count == 3 else 2]))]
            for track in draw.choice(["a", "ab"])
        ]
        for place in range(3 if count == 3 else 4)
    ]
    on_a_line = draw.chance(0.3)
    operations = tuple(
        tuple(
            _operations_along_a_line(draw, places, releases)
            if on_a_line
            else _random_operations(draw, resources, draw.randint(2, 5 if count == 3 else 7), releases)
        )
        for _ in range(count)
    )
    objective = tuple(
        DelayCost(
            train, number, draw.choice([0, 5, 10, 15]), draw.choice([0, 1, 1, 3]), draw.choice([0, 0, 0, 7])
        )
        for train, own in enumerate(operations)
        for number in [len(own) - 1, *draw.choices(range(len(own)), k=draw.choice([0, 0, 1, 2]))]
    )
    return DisplibProblem(f"random-{seed}", operations, objective)


def shifted(scenario, seconds):
    """Every time is so much later, as it would be typed: the sum is one of decimals."""

    def later(time):
        return None if time is None else float(Decimal(str(time)) + Decimal(str(seconds)))

    def later_stop(stop):
        return replace(stop, arrival=later(stop.arrival), earliest_departure=later(stop.earliest_departure))

    trains = (
        replace(
            train,
            entry_time=later(train.entry_time),
            exit_time=later(train.exit_time),
            stops=tuple(map(later_stop, train.stops)),
        )
        for train in scenario.trains
    )
    closures = (replace(each, start=later(each.start), end=later(each.end)) for each in scenario.closures)
    return replace(scenario, trains=tuple(trains), closures=tuple(closures))


def renamed(scenario, seed):
    """The same scenario with every id changed, and everything listed in another order."""
    draw, names, layout = Random(seed), {None: None}, scenario.layout

    def new(name):
        return names.setdefault(
            name, f"{draw.choice(['0', 'Győr ', 'e', '[x]'])}{draw.random():.6f}/{len(names)}"
        )

    def mixed(items):
        items = list(items)
        return draw.sample(items, len(items))

    def by_id(items):
        return {item.id: item for item in mixed(items)}

    layout = replace(
        layout,
        tracks=by_id(
            Track(new(t.id), new(t.to_node), new(t.from_node), t.length, t.speed, new(t.circuit))
            for t in layout.tracks.values()
        ),
        switches={
            new(node): Switch(new(node), tuple(mixed((new(b), new(a)) for a, b in switch.moves)))
            for node, switch in layout.switches.items()
        },
        signals=by_id(Signal(new(s.id), new(s.track), new(s.node)) for s in layout.signals.values()),
        boundaries=by_id(Boundary(new(b.id), new(b.node), b.direction) for b in layout.boundaries.values()),
        platforms=by_id(Platform(new(p.id), new(p.circuit)) for p in layout.platforms.values()),
    )
    trains = mixed(
        replace(
            train,
            id=new(train.id),
            entry=new(train.entry),
            exit=new(train.exit),
            start=train.start and Heading(*map(new, train.start)),
            stops=tuple(replace(stop, platforms=tuple(map(new, stop.platforms))) for stop in train.stops),
        )
        for train in scenario.trains
    )
    return replace(scenario, layout=layout, trains=tuple(trains))


seeds = strategies.integers(0, 2**20)


def scenarios(rules=None, trains=None):
    return seeds.map(lambda seed: random_scenario(seed, rules, trains))


def displib_problems(trains=None):
    return seeds.map(lambda seed: random_displib(seed, trains))
