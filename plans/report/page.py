"""The HTML page. Tables and the schematic are written here; the scripts in assets/ draw what can move."""

from collections.abc import Iterator
from importlib.resources import files
from typing import NamedTuple

from jinja2 import Environment, StrictUndefined

from ..costs import Costs
from ..credit import credit_lines, within_cap
from ..decisions import duration
from ..passes import Passing
from ..plan import AnyPlan, Plan, Status, relative_gap
from . import style
from .graph_lines import lines_of
from .page_data import page_data
from .scene import LAMP_RADIUS, Scene
from .schematic import Point
from .stays import platform_chart
from .timeline import Journey, Timeline
from .wording import delay_parts, number, printable, working

_SCRIPTS = (
    "chart",
    "blocking",
    "occupation",
    "train_graph",
    "platforms",
    "schematic",
    "lists",
    "causes",
    "page",
)


class _Fact(NamedTuple):
    """A tile at the top."""

    title: str
    figure: str
    remarks: list[str]


class _StopRow(NamedTuple):
    """`events` are the arrival and the departure: as booked, as planned, and how late."""

    time: float
    train: str
    station: str
    platforms: tuple[str, str]
    changed: bool
    events: list[tuple[str, str, str]]
    working: str


def render_page(
    timeline: Timeline,
    plan: AnyPlan,
    *,
    bound: float | None,
    costs: Costs | None,
    what_if: list[str],
    scene: Scene | None,
    progress_svg: str | None,
    train: str | None,
    station: str | None,
) -> str:
    assets = files(__package__) / "assets"
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters.update(number=number, printable=printable, path=_path)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    journeys = timeline.journeys
    lines = [] if timeline.displib else lines_of(timeline)
    chart = platform_chart(timeline, station) if timeline.platforms or station is not None else None
    return environment.from_string((assets / "page.html").read_text("utf-8")).render(
        timeline=timeline,
        circuit_number={circuit: index for index, circuit in enumerate(timeline.circuits)},
        train_number={journey.id: index for index, journey in enumerate(journeys)},
        facts=[*_outcome(timeline, plan, bound, costs), *_punctuality(timeline)],
        what_if="; ".join(what_if),
        replanned=_replanned(timeline, plan),
        method=_method(timeline, plan),
        credit=credit_lines(timeline.provenance, _status(plan, bound)),
        any_too_tight=any(each.too_tight for each in journeys),
        longest_delay=max([1.0, *(max(each.total_delay, each.delay) for each in journeys)]),
        roots=timeline.origins.ranked() if timeline.origins else [],
        lines=lines,
        chart=chart,
        stops=sorted(_stop_rows(timeline), key=lambda row: row.time),
        scene=scene,
        lamp_radius=LAMP_RADIUS,
        progress_svg=progress_svg,
        style=style,
        data=page_data(timeline, scene, lines, chart, timeline.journey(train)),
        css=(assets / "page.css").read_text("utf-8"),
        script="\n".join((assets / f"{name}.js").read_text("utf-8") for name in _SCRIPTS),
    )


def _outcome(timeline: Timeline, plan: AnyPlan, bound: float | None, costs: Costs | None) -> Iterator[_Fact]:
    objective = timeline.objective
    remarks = ["total cost"]
    if costs is not None:
        remarks = [f"{name} {number(cost, 2)}" for name, cost in costs.in_words().items()]
    yield _Fact("Objective", number(objective, 2), remarks or ["nothing that it counts"])
    gap = relative_gap(objective, bound)
    remark = (
        "no bound known" if bound is None or gap is None else f"bound {number(bound, 2)}, gap {abs(gap):.1%}"
    )
    status = plan.status + within_cap(plan.max_delay) if isinstance(plan, Plan) else "valid"
    yield _Fact("Status", status, [remark])
    if (fcfs := timeline.provenance.fcfs) is not None:
        saved = fcfs.objective - objective
        if abs(saved) < 0.005:
            remark = "the same as this plan"
        elif saved > 0:
            remark = f"this plan saves {saved / fcfs.objective:.0%}"
        else:
            remark = f"this plan costs {number(-saved, 2)} more"
        yield _Fact("First come, first served", number(fcfs.objective, 2), [remark])


def _punctuality(timeline: Timeline) -> Iterator[_Fact]:
    journeys = timeline.journeys

    def share(trains: list[Journey]) -> str:
        return f"{len(trains):,} of {len(journeys):,}"

    if timeline.displib:
        costly = [each for each in journeys if each.delay]
        remark = f"at most {number(max(each.delay for each in costly))}" if costly else "all on time"
        yield _Fact("Trains with a cost", share(costly), [remark])
        return
    late = [each for each in journeys if each.total_delay >= 0.05]
    calls = [hold.call for journey in journeys for hold in journey.holds if hold.call]
    remarks = [f"the worst by {duration(max(each.total_delay for each in late))}"] if late else []
    if count := sum(max(call.arrival_delay or 0, call.departure_delay or 0) >= 0.5 for call in calls):
        remarks.append(f"late at {count:,} of {len(calls):,} stops")
    if count := sum(each.primary > 0 for each in journeys):
        remarks.append(f"{count:,} with a primary delay")
    yield _Fact("Late trains", share(late), remarks or ["all on time"])
    if parts := delay_parts(journeys):
        yield _Fact("Total delay", duration(sum(each.total_delay for each in late)) if late else "0 s", parts)
    if booked := [call for call in calls if call.booked_platform is not None]:
        changes = sum(call.platform_changed for call in booked)
        yield _Fact("Platform changes", f"{changes:,} of {len(booked):,}", ["stops with a booked platform"])
    if timeline.connections:
        kept = sum(held for _, _, held in timeline.connections)
        yield _Fact("Connections held", f"{kept:,} of {len(timeline.connections):,}", [])


def _stop_rows(timeline: Timeline) -> Iterator[_StopRow]:
    def event(booked: float | None, planned: float | None, late: float | None) -> tuple[str, str, str]:
        return (
            "" if booked is None else timeline.time(booked),
            "" if planned is None else timeline.time(planned),
            f"+{number(late, 0)}" if late and round(late) else "",
        )

    for journey in timeline.journeys:
        for call in journey.calls_and_passes:
            if isinstance(call, Passing):
                events = [("", "", ""), event(call.booked, call.planned, call.delay)]
                time = call.booked if call.planned is None else call.planned
                yield _StopRow(time, call.train, call.station, ("", ""), False, events, "passes")
                continue
            events = [
                event(call.booked_arrival, None if call.originates else call.arrival, call.arrival_delay),
                event(
                    call.booked_departure, None if call.terminates else call.departure, call.departure_delay
                ),
            ]
            yield _StopRow(
                call.departure if call.originates else call.arrival,
                call.train,
                call.station or str(journey.holds[call.passage].station),
                (call.booked_platform or "", call.platform),
                call.platform_changed,
                events,
                working(journey, call),
            )


def _replanned(timeline: Timeline, plan: AnyPlan) -> str:
    if not isinstance(plan, Plan) or plan.now is None:
        return ""
    source = "" if plan.reports is None else f", from {len(plan.reports):,} reports"
    left_out = f" Trains left out, beyond the look-ahead: {len(plan.left_out):,}." if plan.left_out else ""
    return f"Replanned at {timeline.time(plan.now)}{source}. The shaded time has happened.{left_out}"


def _method(timeline: Timeline, plan: AnyPlan) -> str:
    """Return the rules and options that the plan was made under."""
    found = timeline.provenance
    parts = {"strategy": found.strategy, "solver asked for": found.solver, "formulation": found.formulation}
    if isinstance(plan, Plan):
        parts = {name: str(value).lower() for name, value in vars(plan.rules).items()} | parts
    return " · ".join(f"{name}: {value}" for name, value in parts.items() if value)


def _status(plan: AnyPlan, bound: float | None) -> Status:
    """Return the plan's status. A DISPLIB solution states none, and is optimal if it meets the bound."""
    if isinstance(plan, Plan):
        return plan.status
    return "optimal" if bound is not None and bound >= plan.objective else "feasible"


def _path(lines: list[list[Point]]) -> str:
    return "".join("M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in line) for line in lines)
