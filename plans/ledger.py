"""Works out each train's `Delay`.

A train gathers losses as it runs. Wherever it has a booked time, its lateness there is put down to the latest
of them: slack has made up the older ones. Lateness beyond all its losses was booked too tight.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from ..infra_specs.routing.booked import by_booked_platforms
from ..infra_specs.routing.due import earliest_times, stated_exit
from ..infra_specs.routing.profiles import with_profiles
from ..infra_specs.routing.routes import itinerary_of
from ..infra_specs.scenario import Chain, Closure, Scenario, Train
from .calls import Call
from .checking.steps import Step, exit_of
from .delays import Cause, Delay, Loss, seconds_of
from .obstacles import NOTICEABLE, Obstacle
from .places import Places
from .waits import Wait


class Running(NamedTuple):
    """What one train does. `moved` has what is on the booked platform of a changed call, by its stop.

    `slowed` has the seconds that slow orders add to each step.
    """

    steps: Sequence[Step]
    calls: Sequence[Call]
    waits: Sequence[Wait]
    moved: Mapping[int, Obstacle]
    slowed: Sequence[float]


def chain_delays(
    scenario: Scenario, chain: Chain, runs: Mapping[str, Running], places: Places, alone: bool
) -> Iterator[Delay]:
    """Yield the delay of each train of a chain that is among the `runs`. `alone`: nothing else is about."""
    fastest = cache(lambda closures: _fastest_stretches(scenario, chain, runs, closures))
    ledger = _Ledger(scenario, places, chain[0].entry_time, alone, fastest)
    for train in chain:
        if train.id in runs:
            yield ledger.follow(train, runs[train.id])


def _fastest_stretches(
    scenario: Scenario, chain: Chain, runs: Mapping[str, Running], closures: Iterable[Closure]
) -> dict[str, list[float]]:
    """Return each train's running time to each stop and to its exit, alone and by its booked platforms.

    Where no route has them all, those count that the plan keeps. The routes keep off the circuits of the
    `closures`, but for those that the plan takes while they are open.
    """

    def as_kept(train: Train) -> Train:
        calls = runs[train.id].calls if train.id in runs else ()
        kept = {call.stop: call.booked_platform for call in calls if not call.platform_changed}
        stops = (replace(stop, planned=kept.get(number)) for number, stop in enumerate(train.stops))
        return replace(train, stops=tuple(stops))

    layout, chain = scenario.layout, (replace(chain[0], delay=0.0), *chain[1:])
    used = {step.circuit for train in chain if train.id in runs for step in runs[train.id].steps}
    closed = frozenset(name for closure in closures for name in closure.closed_circuits(layout)) - used
    itinerary = (
        by_booked_platforms(layout, chain, closed)
        or by_booked_platforms(layout, tuple(map(as_kept, chain)), closed)
        or itinerary_of(layout, *chain)
    )
    found, left = {}, chain[0].entry_time
    for train, times in zip(
        chain, earliest_times(with_profiles(itinerary, scenario.rules, chain), chain), strict=True
    ):
        running = []
        for stop, arrival in zip(train.stops, times, strict=False):
            running.append(arrival - left)
            left = arrival + stop.dwell
            if stop.earliest_departure is not None:
                left = max(left, stop.earliest_departure)
        found[train.id] = [*running, times[-1] - left]
    return found


class _Ledger:
    """Follows a chain. `due` is when it should have left its last stop, and `open` is not made up yet.

    `fastest` gives each train's least running times between its stops, round some closures.
    """

    # Of the train that it follows at present. `waits` are those not yet accounted for.
    run: Running
    delay: Delay
    waits: deque[Wait]

    def __init__(
        self,
        scenario: Scenario,
        places: Places,
        due: float,
        alone: bool,
        fastest: Callable[[tuple[Closure, ...]], Mapping[str, Sequence[float]]],
    ) -> None:
        self.closures, self.fastest = scenario.closures, fastest
        self.formation_time, self.places, self.due = scenario.layout.formation_time, places, due
        self.alone, self.slow_orders = alone, scenario.slow_orders
        self.open: tuple[Cause, ...] = ()

    def follow(self, train: Train, run: Running) -> Delay:
        """Return the delay of the chain's next train."""
        steps, fastest = run.steps, self.fastest(())[train.id]
        self.delay = Delay(train.id, exit_of(train, steps), stated_exit(train))
        self.run, self.waits = run, deque(wait for wait in run.waits if not wait.timetable)
        self._begin(train, steps[0].enter)
        self._wait(range(0))
        first = 0
        for call, stop, running in zip(run.calls, train.stops, fastest, strict=False):
            platform = self.places.platform(call.platform)
            self._run(range(first, call.passage + 1), running, call.stop, platform)
            self._wait(range(first, call.passage))
            self._time(call.arrival, call.booked_arrival, f"arriving at {platform}", call.terminates)
            first = call.passage + 1
            self._wait(range(call.passage, first))
            self.due += stop.dwell
            self._time(call.departure, call.booked_departure, f"leaving {platform}")
        if not train.terminates:
            self._run(range(first, len(steps)), fastest[-1], len(run.calls), str(train.exit))
            self._wait(range(first, len(steps)))
            self._time(self.delay.exit, train.exit_time, f"at its exit, {train.exit}", is_exit=True)
        return self.delay

    def _begin(self, train: Train, enter: float) -> None:
        if train.formed_from is None:
            root = f"the primary delay of {train.id}"
            self._lose(Loss(train.id, "primary", train.ready_time, train.delay, "has a primary delay", root))
            return
        # A booking that is too tight is no train's hindrance, so it passes on as it is.
        inherited = seconds_of(cause for cause in self.open if not cause.loss.unhindered)
        self.open = tuple(cause for cause in self.open if cause.loss.unhindered)
        text = f"is formed from {train.formed_from}, which arrives late"
        root = f"the late arrival of {train.formed_from}"
        self._lose(Loss(train.id, "vehicles", enter, inherited, text, root, train.formed_from, enter))

    def _run(self, stretch: range, fastest: float, stop: int, end: str) -> None:
        """Account for running those steps, which lead to stop number `stop`, or to the exit."""
        self.due += fastest
        if not stretch:
            return
        train, (steps, _, _, moved, slowed) = self.delay.train, self.run
        time = steps[stretch[0]].enter
        slower = sum(steps[index].run - slowed[index] for index in stretch) - fastest
        text, root = f"takes a slower route to {end}", f"the slower route of {train}"
        if slower < 0:
            self._regain(-slower)
        elif obstacle := moved.get(stop) or moved.get(stop - 1):
            why = "is closed" if obstacle.closure else f"is held by {obstacle.train}"
            text += f", as {self.places.circuit_ahead(obstacle.circuit)} {why}"
            self._lose(Loss(train, "route", time, slower, text, root, obstacle.train, time, obstacle.closure))
        else:
            if slower > NOTICEABLE and (detour := self._round_closures(stretch, stop)):
                closure, forced = detour[0], min(slower, detour[1] - fastest)
                because = f"{text}, round {self.places.closure(closure)}"
                self._lose(Loss(train, "route", time, forced, because, root, closure=closure))
                slower -= max(0.0, forced)
            self._lose(Loss(train, "route", time, slower, text, root, alone=self.alone))
        if seconds := sum(slowed[index] for index in stretch):
            circuits = {order.circuit for order in self.slow_orders} & {step.circuit for step in steps}
            root = f"the speed limit on circuit {', '.join(sorted(circuits))}"
            self._lose(Loss(train, "slow order", time, seconds, f"runs under {root}", root))

    def _round_closures(self, stretch: range, stop: int) -> tuple[Closure, float] | None:
        """Of the closures during those steps, return the costliest, and the least time round them all."""
        start, end = self.run.steps[stretch[0]].enter - self.formation_time, self.run.steps[stretch[-1]].leave
        closures = [closure for closure in self.closures if closure.start < end and start < closure.end]

        def least(without: Closure | None) -> float:
            return self.fastest(tuple(each for each in closures if each != without))[self.delay.train][stop]

        return (min(closures, key=least), least(None)) if closures else None

    def _regain(self, seconds: float) -> None:
        """A route that is faster here pays back what it was slower before."""
        kept = []
        for loss, left in self.open:
            regained = min(seconds, left) if loss.kind == "route" else 0.0
            seconds -= regained
            if left - regained > NOTICEABLE:
                kept.append(Cause(loss, left - regained))
        self.open = tuple(kept)

    def _wait(self, stretch: range) -> None:
        """Account for the waits up to the end of those steps.

        Reports give a little more time to one circuit and less to the next, so only their sum counts.
        """
        waits = []
        while self.waits and (self.waits[0].passage is None or self.waits[0].passage < stretch.stop):
            waits.append(self.waits.popleft())
        reported = [wait for wait in waits if wait.own == "reported"]
        for wait in waits:
            if wait.own != "reported":
                for loss in self._losses_of(wait):
                    self._lose(loss)
            elif wait is reported[0]:
                steps = (self.run.steps[index] for index in stretch)
                spare = (
                    step.leave - step.arrival - (step.stop.dwell if step.stop else 0.0) for step in steps
                )
                seconds = sum(each.seconds for each in reported) + sum(min(0.0, each) for each in spare)
                text = f"is reported to lose time, {'from' if reported[1:] else 'at'} {wait.place}"
                root = f"the primary delay of {wait.train}"
                self._lose(Loss(wait.train, "primary", wait.end, seconds, text, root))

    def _losses_of(self, wait: Wait) -> Iterator[Loss]:
        train, waits, since = wait.train, f"waits at {wait.place}", wait.start
        if connection := wait.connection:
            feeder, arrived = connection.feeder, wait.end - connection.transfer
            text = f"{waits} for the connection from {feeder}"
            root = f"the connection from {feeder} to {train}"
            yield Loss(train, "connection", wait.end, wait.seconds, text, root, feeder, arrived)
        elif wait.own == "replanned":
            text, root = f"{waits} for its route to be set after a replan", f"the new route set for {train}"
            yield Loss(train, "replan", wait.end, wait.seconds, text, root)
        elif wait.own:
            root = f"the hold on {train} at {wait.place}"
            yield Loss(train, "primary", wait.end, wait.seconds, f"is held at {wait.place}", root)
        elif not wait.obstacles:
            text, root = f"{waits}, while the track just ahead is free", f"an unexplained wait of {train}"
            yield Loss(train, "unexplained", wait.end, wait.seconds, text, root)
        for each in wait.obstacles:
            end = wait.end if each is wait.obstacles[-1] else each.end + self.formation_time
            if each.closure:
                text = f"{waits} for {self.places.circuit_ahead(each.circuit)} to reopen"
                yield Loss(train, "closure", end, end - since, text, self.places.closure(each.closure))
            else:
                root = "the conflict between {} and {}".format(*sorted([train, str(each.train)]))
                yield Loss(
                    train, "wait", end, end - since, f"{waits} for {each.train}", root, each.train, each.end
                )
            since = end

    def _lose(self, loss: Loss) -> None:
        if loss.seconds > NOTICEABLE:
            self.delay.losses.append(loss)
            self.open += (Cause(loss, loss.seconds),)
        self._note(loss.time)

    def _time(self, time: float, booked: float | None, event: str, is_exit: bool = False) -> None:
        """Put the lateness of an event down to its causes. Only an exit is late without a booked time."""
        if booked is not None:
            self.due = booked
        elif not is_exit:
            return
        late, kept = time - self.due, []
        for loss, seconds in reversed(self.open):
            if late > NOTICEABLE:
                kept.append(Cause(loss, min(seconds, late)))
                late -= seconds
        if late > NOTICEABLE:
            root = f"the booking of {self.delay.train}, which is too tight"
            tight = Loss(self.delay.train, "too tight", time, late, f"is booked too tight {event}", root)
            self.delay.losses.append(tight)
            kept.append(Cause(tight, late))
        self.open = tuple(reversed(kept))
        self._note(time)
        if seconds_of(self.open) > self.delay.total + NOTICEABLE:
            self.delay.event, self.delay.causes = event, self.open

    def _note(self, time: float) -> None:
        """Record what is open from that time on, for the trains that this one hinders."""
        history = self.delay.history
        history.append((max(time, history[-1][0]) if history else time, self.open))
