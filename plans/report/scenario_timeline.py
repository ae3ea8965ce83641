"""The timeline of a plan for a scenario."""

from collections.abc import Iterator
from dataclasses import replace
from math import isinf

from ...infra_specs.layout import Layout
from ...infra_specs.routing.due import earliest_exit
from ...infra_specs.routing.routes import origin_heading
from ...infra_specs.scenario import Scenario, Train
from ..checking.reservations import reservations_along
from ..checking.steps import Step, steps_of
from ..plan import Plan, Provenance, TrainRun
from ..waits import Wait, platform_at, waits
from .schematic import Schematic
from .timeline import Hold, Journey, Overlap, Timeline


def scenario_timeline(
    scenario: Scenario, plan: Plan, provenance: Provenance, schematic: Schematic
) -> Timeline:
    scenario = replace(scenario, rules=plan.rules)
    waits_of: dict[str, list[Wait]] = {train.id: [] for train in scenario.trains}
    for wait in waits(scenario, plan):
        waits_of[wait.train].append(wait)
    runs = {run.id: run for run in plan.trains}
    beginning = min((train.ready_time for train in scenario.trains), default=0.0)
    beginning -= scenario.layout.formation_time
    journeys = [
        _journey(scenario, train, runs[train.id], waits_of[train.id], beginning) for train in scenario.trains
    ]
    circuits = _left_to_right(scenario.layout, schematic)
    return Timeline(scenario.name, journeys, circuits, plan.objective, provenance, scenario.clock_times)


def _journey(
    scenario: Scenario, train: Train, run: TrainRun, waited: list[Wait], beginning: float
) -> Journey:
    """What a train has always held is drawn from `beginning`."""
    layout = scenario.layout
    steps = steps_of(layout, train, run)
    held = reservations_along(scenario, train, steps)
    reserved = [each for each in held if not each.overlap]
    holds = []
    for step, reservation, (tracks, way) in zip(steps, reserved, _ways(layout, train, run), strict=True):
        start, end = max(reservation.start, beginning), reservation.end
        formed = start if isinf(reservation.start) else start + layout.formation_time
        times = (start, formed, step.enter, step.enter + step.run, step.leave, end - layout.release_time, end)
        dwell = step.stop.dwell if step.stop else 0.0
        holds.append(
            Hold(step.circuit, times, step.length, tracks, way, step.signal, platform_at(layout, step), dwell)
        )
    return Journey(
        id=train.id,
        label=train.id,
        ready=train.ready_time,
        exit=run.exit,
        delay=run.exit_delay,
        holds=holds,
        waits=waited,
        overlaps=tuple(
            Overlap(each.circuit, max(each.start, beginning), each.end) for each in held if each.overlap
        ),
        origin=steps[0].circuit if train.entry is None else train.entry,
        inside=train.entry is None,
        destination=str(train.exit),
        weight=train.weight,
        detour=_exit_alone(train, steps) - earliest_exit(scenario, train),
    )


def _ways(
    layout: Layout, train: Train, run: TrainRun
) -> Iterator[tuple[tuple[tuple[str, bool], ...], tuple[str, str]]]:
    origin = origin_heading(layout, train)
    node = layout.tracks[origin.track].other_end(origin.towards)
    for passage in run.passages:
        first, tracks = node, []
        for track in passage.tracks:
            tracks.append((track, layout.tracks[track].from_node == node))
            node = layout.tracks[track].other_end(node)
        yield tuple(tracks), (first, node)


def _exit_alone(train: Train, steps: list[Step]) -> float:
    time = train.ready_time
    for step in steps:
        time += step.run + (step.stop.dwell if step.stop else 0.0)
        if step.stop and step.stop.earliest_departure is not None:
            time = max(time, step.stop.earliest_departure)
    return time


def _left_to_right(layout: Layout, schematic: Schematic) -> list[str]:
    points: dict[str, list[tuple[float, float]]] = {}
    for track in layout.tracks.values():
        points.setdefault(track.circuit, []).extend(schematic.paths[track.id])

    def centre(circuit: str) -> tuple[float, float]:
        xs, ys = zip(*points[circuit], strict=True)
        return round(min(xs) + max(xs), 6), -max(ys)

    return sorted(points, key=centre)
