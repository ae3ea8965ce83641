"""The timeline of a plan for a scenario."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate
from math import isinf

from ...infra_specs.clock import DAY
from ...infra_specs.layout import Heading, Layout
from ...infra_specs.scenario import Chain, Scenario, Train
from ..account import Account
from ..checking.reservations import reservations_along
from ..checking.route import ends_of, headings_along
from ..checking.steps import Step, profile_of
from ..plan import Plan, Provenance, TrainRun
from .booked import booked_path
from .choices import Simulated
from .schematic import Schematic
from .stations import natural_order, stations_of
from .timeline import Hold, Journey, Lock, Platform, Timeline


def scenario_timeline(
    scenario: Scenario, plan: Plan, provenance: Provenance, schematic: Schematic, simulated: Simulated
) -> Timeline:
    """`scenario` is the one under which the plan was made."""
    layout, account = scenario.layout, Account(scenario, plan)
    circuits = _left_to_right(layout, schematic)
    platforms = _platforms(layout, stations_of(scenario, plan), circuits)
    maker = _JourneyMaker(account, schematic, platforms, simulated)
    made = {journey.id: journey for chain in scenario.chains for journey in maker.journeys(chain)}
    journeys = [made[train.id] for train in scenario.trains if train.id in made]
    connections = [
        (
            made[each.feeder.train].holds[each.feeder.passage],
            made[each.taker.train].holds[each.taker.passage],
            each.held,
        )
        for each in account.transfers
    ]
    timeline = Timeline(
        scenario.name,
        journeys,
        circuits,
        plan.objective,
        provenance,
        account.decisions,
        scenario.clock_times,
        platforms=platforms,
        connections=connections,
        origins=account.origins,
        now=plan.now,
    )
    # An endless closure reaches past both edges of any picture.
    first, last = timeline.period[0] - DAY, timeline.period[1] + DAY
    closures = [
        Lock(circuit, max(closure.start, first), min(closure.end, last))
        for closure in scenario.closures
        for circuit in closure.closed_circuits(layout)
        if closure.start < last and first < closure.end
    ]
    return replace(timeline, closures=closures)


class _JourneyMaker:
    def __init__(
        self, account: Account, schematic: Schematic, platforms: list[Platform], simulated: Simulated
    ) -> None:
        self.account, self.schematic, self.simulated = account, schematic, simulated
        self.scenario = scenario = account.scenario
        self.layout = scenario.layout
        self.sectional = replace(scenario, rules=replace(scenario.rules, release="sectional"))
        self.runs = {run.id: run for run in account.plan.trains}
        self.station_on = {platform.circuit: platform.station for platform in platforms}
        # What a train has always held is drawn from here.
        self.beginning = min((chain[0].ready_time for chain in scenario.chains), default=0.0)
        self.beginning -= self.layout.formation_time

    def journeys(self, chain: Chain) -> Iterator[Journey]:
        booked_start, chain = chain[0].entry_time, tuple(train for train in chain if train.id in self.runs)
        for train, successor in zip(chain, [*chain[1:], None], strict=False):
            run, delay = self.runs[train.id], self.account.delays[train.id]
            steps, _, waits, *_ = self.account.runs[train.id]
            entry_booked = train.formed_from is None and not train.entry_time_derived
            tracks = [track for passage in run.passages for track in passage.tracks]
            headings = headings_along(self.layout, ends_of(train), tuple(tracks))
            holds, overlaps = self._holds(train, run, steps, headings, forms=successor is not None)
            booked = booked_path(train, steps, booked_start)
            booked_start = booked[-1].leave
            yield Journey(
                id=train.id,
                label=train.id,
                ready=train.ready_time if train.formed_from is None else steps[0].enter,
                exit=run.exit,
                delay=run.exit_delay,
                holds=holds,
                waits=[wait for wait in waits if wait.own != "reported"],
                overlaps=overlaps,
                origin=str(holds[0].station) if train.originates else train.entry or steps[0].circuit,
                inside=train.entry is None,
                destination=str(holds[-1].station if train.terminates else train.exit),
                weight=train.weight,
                primary=delay.primary,
                made_up=delay.made_up,
                too_tight=delay.too_tight,
                knock_on=delay.knock_on,
                event=delay.event,
                causes=delay.causes,
                booked=booked,
                booked_entry=train.entry_time if entry_booked else None,
                booked_exit=delay.booked_exit,
                calls_and_passes=self.account.calls_and_passes(train.id),
                profile=profile_of(self.scenario, train, run),
                simulated=self.simulated.get(train.id, {}),
                originates=train.originates,
                terminates=train.terminates,
                formed_from=train.formed_from,
                forms=successor.id if successor else None,
                rightward=self._across(headings[0])[0] <= self._across(headings[-1])[1],
            )

    def _holds(
        self, train: Train, run: TrainRun, steps: Sequence[Step], headings: list[Heading], forms: bool
    ) -> tuple[list[Hold], tuple[Lock, ...]]:
        """In a turnaround the platform passes from one train to the other, with no release or formation."""
        layout = self.layout
        held = by_section = reservations_along(self.scenario, train, steps)
        if self.scenario.rules.release != "sectional":
            by_section = reservations_along(self.sectional, train, steps)
        reserved = [(each, own) for each, own in zip(held, by_section, strict=True) if not each.overlap]
        calls = {call.passage: call for call in self.account.runs[train.id].calls}
        ahead, holds = iter(headings), []
        for index, (step, (reservation, own)) in enumerate(zip(steps, reserved, strict=True)):
            start, end = max(reservation.start, self.beginning), reservation.end
            formed = start if isinf(reservation.start) else start + layout.formation_time
            if index == 0 and train.formed_from is not None:
                start = formed = step.enter
            if index == len(steps) - 1 and forms:
                end = step.leave
            cleared = min(own.end - layout.release_time, end)
            # What has happened may be faster than the rules allow; or slower, with no place to stand.
            ran_on = step.leave <= self.account.reported_until and not (step.stop or step.signal)
            arrive = step.leave if ran_on else min(step.arrival, step.leave)
            times = tuple(accumulate((start, formed, step.enter, arrive, step.leave, cleared, end), max))
            way = [next(ahead) for _ in run.passages[index].tracks]
            planned = step.stop.planned if step.stop else None
            holds.append(
                Hold(
                    step.circuit,
                    times,
                    step.length,
                    tracks=tuple((track, layout.tracks[track].to_node == node) for track, node in way),
                    way=(layout.tracks[way[0].track].other_end(way[0].towards), way[-1].towards),
                    signal=step.signal,
                    station=self.station_on.get(step.circuit),
                    call=calls.get(index),
                    dwell=step.stop.dwell if step.stop else 0.0,
                    booked_circuit=None if planned is None else layout.platforms[planned].circuit,
                )
            )
        overlaps = (
            Lock(each.circuit, max(each.start, self.beginning), each.end)
            for each in held
            if each.overlap and each.start < each.end
        )
        return holds, tuple(overlaps)

    def _across(self, heading: Heading) -> tuple[float, float]:
        """How far right in the schematic a train is as it enters the track, and as it leaves it."""
        path = self.schematic.paths[heading.track]
        ends = path[0][0], path[-1][0]
        return ends if self.layout.tracks[heading.track].to_node == heading.towards else ends[::-1]


def _platforms(layout: Layout, stations: dict[str, str], circuits: list[str]) -> list[Platform]:
    """Stations from left to right, and each one's platforms by number."""
    names: dict[str, list[str]] = {circuit: [] for circuit in circuits}
    for name in sorted(layout.platforms, key=natural_order):
        names[layout.platforms[name].circuit].append(name)
    found = [Platform(stations[ids[0]], ", ".join(ids), circuit) for circuit, ids in names.items() if ids]
    rank = {station: index for index, station in enumerate(dict.fromkeys(each.station for each in found))}
    return sorted(found, key=lambda each: (rank[each.station], natural_order(each.name)))


def _left_to_right(layout: Layout, schematic: Schematic) -> list[str]:
    points: dict[str, list[tuple[float, float]]] = {}
    for track in layout.tracks.values():
        points.setdefault(track.circuit, []).extend(schematic.paths[track.id])

    def centre(circuit: str) -> tuple[float, float]:
        xs, ys = zip(*points[circuit], strict=True)
        return round(min(xs) + max(xs), 6), -max(ys)

    return sorted(points, key=centre)
