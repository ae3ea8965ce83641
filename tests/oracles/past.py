"""What the rules of replanning ask of a chain: after a plan that was followed, or after full reports."""

from math import inf
from typing import NamedTuple

from .journeys import clock, ways_of


class Facts(NamedTuple):
    """By train, the circuits that it has entered, and the times, with a last one more if it has left."""

    now: float
    circuits: dict
    times: dict
    reported: bool


def facts_of(scenario, plan, now, reported, slack=0.0):
    """All that the trains of `plan` did before `now`."""
    circuits, times = {}, {}
    for run in plan.trains:
        circuits[run.id] = [passage.circuit for passage in run.passages if passage.enter < now]
        moments = [*(passage.enter for passage in run.passages), run.passages[-1].leave]
        times[run.id] = [time - slack for time in moments if time < now]
    for train in scenario.trains if reported else ():
        # No report says that a train has been taken away, but that of another in its platform does.
        if train is scenario.chain_of[train.id][-1] and train.terminates and circuits[train.id]:
            own = times[train.id][: len(circuits[train.id])]
            later = [
                time
                for name in circuits
                for circuit, time in zip(circuits[name], times[name], strict=False)
                if circuit == circuits[train.id][-1] and time > own[-1]
            ]
            times[train.id] = own + sorted(later)[: len(times[train.id]) > len(own)]
    return Facts(now - slack, circuits, times, reported)


def after_plan(scenario, chain, previous, facts, slack):
    """Yield each way that is left to the chain, with the arcs that it must keep besides its own."""
    runs, old = {run.id: run for run in previous.trains}, {}
    for journey in (journey for way in ways_of(scenario, chain) for journey in way):
        run = runs.get(journey.train.id)
        if run and journey.tracks == [passage.tracks for passage in run.passages]:
            old[run.id] = journey
    for way in ways_of(scenario, chain, facts):
        arcs = []
        for journey in way:
            before, run = old.get(journey.train.id), runs.get(journey.train.id)
            arcs += [(clock(facts.now), moment) for moment in journey.e[len(journey.known) :]]
            for claim in journey.all_claims if not journey.former else journey.all_claims[1:]:
                began = _began(before, run, journey, claim) - slack
                if claim.start is not None:
                    arcs.append((clock(min(began, facts.now) - 1e-9), claim.start))
                elif before and began > -inf:
                    arcs.append((clock(1), clock(0)))
        yield way, arcs


def _began(old, run, journey, claim):
    """When the old plan began that claim on the same tracks. Infinite if it has none."""
    kept = claim.index + (not claim.overlap)
    if old is None or journey.tracks[:kept] != old.tracks[:kept]:
        return inf
    for other in old.all_claims:
        if (other.index, other.overlap, other.circuit) == (claim.index, claim.overlap, claim.circuit):
            formation = old.scenario.layout.formation_time
            return -inf if other.start is None else run.passages[other.lock].enter - formation
    return inf


def after_reports(scenario, chains, facts):
    """Return each chain's ways, with no more arcs. A circuit that two must hold is the later one's."""
    options = [ways_of(scenario, chain, facts) for chain in chains]
    certain = [_certain(ways, facts) for ways in options]
    for ways, own in zip(options, certain, strict=True):
        for circuit, arrival in own.items():
            is_shared = scenario.rules.overlaps == "shared"
            rivals = [other[circuit] for other in certain if circuit in other]
            cedes = any(rival > arrival and (rival[0] or not is_shared) for rival in rivals)
            for journey in (journey for way in ways for journey in way):
                journey.claims = [
                    claim._replace(outlasts_closure=True) if _is_kept(claim, circuit) else claim
                    for claim in journey.claims
                    if not (cedes and _is_kept(claim, circuit))
                ]
    return [[(way, []) for way in ways] for ways in options]


def _is_kept(claim, circuit):
    return claim.start is None and claim.circuit == circuit


def _certain(ways, facts):
    """The circuits that a chain holds after `now` on every way, each with when it got there."""
    held = []
    for way in ways:
        reports = {c: t for each in way for c, t in zip(each.circuits, each.known, strict=False)}
        last = max((journey.known[-1] for journey in way if journey.known), default=None)
        held.append({})
        for journey in way:
            for claim in journey.claims:
                ends = [inf if end.variable else end.offset for end in claim.ends]
                if claim.start is None and min(ends) > facts.now + 1e-3:
                    time = last if claim.index >= len(journey.known) else reports[claim.circuit]
                    held[-1][claim.circuit] = (
                        not claim.overlap,
                        -inf if claim.overlap else time,
                        way[0].train.id,
                    )
    return {c: arrival for own in held[:1] for c, arrival in own.items() if all(c in other for other in held)}
