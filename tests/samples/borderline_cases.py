"""The random scenarios, moved to where rounding and ties decide: times that just touch, and Unix times.

The exact search solves each near time 0, where floats are fine. The product gets it on another clock.
"""

from dataclasses import replace
from math import inf

from railmilp.infra_specs.layout import Boundary, Layout, Signal, Switch, Track
from railmilp.infra_specs.scenario import Closure, Rules, Scenario, Train
from railmilp.plans.checking.reservations import reservations

from .random_cases import Draws, random_scenario, shifted
from .random_operations import Replan, operations_scenario, random_replan
from oracles.brute_force import best_plan

UNIX_TIME = 1_700_000_000
# In km/h. At 10, 20 or 40 m/s, running times are short decimals, so a typed time can equal a sum of them.
DECIMAL_SPEEDS = (36.0, 72.0, 144.0)
# From so many trains on, the default strategy gives its proofs to clause learning first.
MANY_TRAINS = 6


def _any_scenario(draw):
    return draw.choice([random_scenario, operations_scenario])(draw.randrange(10**6))


def _with_decimal_running_times(scenario):
    def snapped(thing):
        return replace(thing, speed=min(DECIMAL_SPEEDS, key=lambda speed: abs(speed - thing.speed)))

    tracks = {name: snapped(track) for name, track in scenario.layout.tracks.items()}
    layout = replace(scenario.layout, tracks=tracks)
    return replace(scenario, layout=layout, trains=tuple(map(snapped, scenario.trains)))


def _with_closures_that_touch(draw, scenario, plan):
    """Two circuits are closed up to the plan's first use of them, or from its last. The plan stays valid."""
    runs = {run.id: run for run in plan.trains}
    holds = [hold for train in scenario.trains for hold in reservations(scenario, train, runs[train.id])]
    closures = []
    for circuit in draw.choices([hold.circuit for hold in holds], k=2):
        first = round(min(hold.start for hold in holds if hold.circuit == circuit), 9)
        last = round(max(hold.end for hold in holds if hold.circuit == circuit), 9)
        before = first > -inf and draw.chance(0.3)
        period = (
            (round(first - 100, 9), first) if before else (last, draw.choice([round(last + 1000, 9), inf]))
        )
        closures.append(Closure((circuit,), (), *period))
    return replace(scenario, closures=(*scenario.closures, *closures))


def touching_scenario(seed):
    """Its best plan just touches closures, at times of few decimals."""
    draw = Draws(f"touching-{seed}")
    while True:
        scenario = _with_decimal_running_times(_any_scenario(draw))
        if plan := best_plan(scenario):
            return _with_closures_that_touch(draw, scenario, plan)


def overdue_scenario(seed):
    """One light train was due ages ago, as when its `exit_time` is 0 among Unix times."""
    draw = Draws(f"overdue-{seed}")
    scenario = _any_scenario(draw)
    scenario = replace(scenario, rules=replace(scenario.rules, entry="hold"))
    chosen = draw.choice(scenario.trains)
    overdue = replace(chosen, exit_time=-float(UNIX_TIME), weight=draw.choice([0.001, 0.01]))
    return replace(scenario, trains=tuple(overdue if train is chosen else train for train in scenario.trains))


def marginless_scenario(seed):
    """With no formation or release time, a circuit passes from one train to the next in an instant."""
    draw = Draws(f"marginless-{seed}")
    scenario = _meeting_at_a_short_loop(draw) if draw.chance(0.5) else _any_scenario(draw)
    return replace(scenario, layout=replace(scenario.layout, formation_time=0.0, release_time=0.0))


def _meeting_at_a_short_loop(draw):
    """A train that waits in the slow loop has its tail on the points, and clears them as it moves off."""
    tracks, switches, signals = [], [], []
    for end in "WE":
        tracks += [
            Track(end, end, f"{end}home", draw.amount(200, 500), 72.0, f"line{end}"),
            Track(f"{end}toe", f"{end}home", f"{end}points", 20.0, 144.0, f"points{end}"),
            *(Track(end + side, f"{end}points", end + side, 20.0, 144.0, f"points{end}") for side in "12"),
        ]
        switches.append(Switch(f"{end}points", tuple((f"{end}toe", end + side) for side in "12")))
        signals += [Signal(end, end, f"{end}home"), *(Signal(end + side, side, end + side) for side in "12")]
    tracks += [
        Track(side, f"W{side}", f"E{side}", draw.amount(60, 80, 150), draw.amount(18, 36, 36), f"loop{side}")
        for side in "12"
    ]
    layout = Layout(
        name="short-loop",
        formation_time=0.0,
        release_time=0.0,
        overlap_time=draw.amount(0, 10, 60),
        tracks={track.id: track for track in tracks},
        switches={switch.node: switch for switch in switches},
        signals={signal.id: signal for signal in signals},
        boundaries={end: Boundary(end, end) for end in "WE"},
        platforms={},
    )
    trains = tuple(
        Train(f"T{number}", 144.0, draw.amount(100, 100, 200), leaves, draw.amount(0, 3, 10, 30), enters)
        for number, (enters, leaves) in enumerate(["WE", "EW", "WE"][: draw.choice([2, 2, 3])])
    )
    rules = Rules(draw.choice(["fixed", "hold", "hold"]), True, draw.choice(["off", "off", "shared"]))
    return Scenario("short-loop", layout, trains, rules)


def touching_replan(seed):
    """The old plan may touch closures. Rounding moves none of its events across `now`."""
    draw = Draws(f"touching-{seed}")
    scenario, previous, now = random_replan(seed)
    old = replace(
        scenario, trains=tuple(t for t in scenario.trains if t.id in {run.id for run in previous.trains})
    )
    if draw.chance(0.7):
        scenario = replace(scenario, closures=_with_closures_that_touch(draw, old, previous).closures)
    return Replan(scenario, previous, now - 0.0123)


def at_unix_times(scenario):
    return shifted(scenario, UNIX_TIME)


def rounded_plan(plan, digits, later=0):
    """As a user's tool would write it, so many seconds `later`."""

    def stated(time):
        return round(time + later, digits)

    def rounded_run(run):
        passages = (
            each._replace(enter=stated(each.enter), leave=stated(each.leave)) for each in run.passages
        )
        return replace(run, exit=stated(run.exit), passages=tuple(passages))

    return replace(plan, trains=tuple(map(rounded_run, plan.trains)))


def with_bystanders(scenario):
    """With enough trains for clause learning, on a line of their own. The optimum stays as it is."""
    layout, first = scenario.layout, max(train.entry_time for train in scenario.trains)
    layout = replace(
        layout,
        tracks=layout.tracks | {"apart": Track("apart", "here", "there", 100.0, 72.0, "APART")},
        boundaries=layout.boundaries | {node: Boundary(node, node) for node in ("here", "there")},
    )
    bystanders = (
        Train(f"bystander{number}", 72.0, 100.0, "there", first + 1000.0 * number, "here")
        for number in range(1, MANY_TRAINS)
    )
    return replace(scenario, layout=layout, trains=(*scenario.trains, *bystanders))
