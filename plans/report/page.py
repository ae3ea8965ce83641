"""The HTML page. Tables and the schematic are written here; the scripts in assets/ draw what can move."""

from importlib.resources import files
from typing import Any

from jinja2 import Environment, StrictUndefined

from ..plan import AnyPlan, Plan, relative_gap
from . import style
from .scene import LAMP_RADIUS, Scene
from .schematic import Point
from .timeline import Hold, Journey, Timeline
from .wording import decisions, duration, number, printable, short

_SCRIPTS = ("chart.js", "blocking.js", "occupation.js", "schematic.js", "page.js")


def render_page(
    timeline: Timeline,
    plan: AnyPlan,
    bound: float | None,
    scene: Scene | None,
    progress_svg: str | None,
    train: str | None,
) -> str:
    assets = files(__package__) / "assets"
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters.update(number=number, printable=printable, path=_path)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    journeys = timeline.journeys
    delays = [delay for each in journeys for delay in (each.delay, timeline.fcfs_delay(each) or 0.0)]
    return environment.from_string((assets / "page.html").read_text("utf-8")).render(
        timeline=timeline,
        circuit_number={circuit: index for index, circuit in enumerate(timeline.circuits)},
        train_number={journey.id: index for index, journey in enumerate(journeys)},
        facts=_facts(timeline, plan, bound),
        method=_method(timeline, plan),
        longest_delay=max([1.0, *delays]),
        decisions=decisions(timeline),
        scene=scene,
        lamp_radius=LAMP_RADIUS,
        progress_svg=progress_svg,
        style=style,
        data=_data(timeline, scene, train),
        css=(assets / "page.css").read_text("utf-8"),
        script="\n".join((assets / name).read_text("utf-8") for name in _SCRIPTS),
    )


def _facts(timeline: Timeline, plan: AnyPlan, bound: float | None) -> list[tuple[str, str, str]]:
    """Title, figure and remark of each tile."""
    objective, journeys = timeline.objective, timeline.journeys
    facts = [("Objective", number(objective, 2), "total cost" if timeline.displib else "weighted delay, s")]
    gap = relative_gap(objective, bound)
    remark = (
        "no bound known" if bound is None or gap is None else f"bound {number(bound, 2)}, gap {abs(gap):.1%}"
    )
    facts.append(("Status", plan.status if isinstance(plan, Plan) else "valid", remark))
    if (fcfs := timeline.provenance.fcfs) is not None:
        saved = fcfs.objective - objective
        if abs(saved) < 0.005:
            remark = "the same as this plan"
        elif saved > 0:
            remark = f"this plan saves {saved / fcfs.objective:.0%}"
        else:
            remark = f"this plan costs {number(-saved, 2)} more"
        facts.append(("First come, first served", number(fcfs.objective, 2), remark))
    late = [journey.delay for journey in journeys if journey.delay >= 0.05]
    remark = "all on time"
    if late:
        remark = f"at most {number(max(late))}" if timeline.displib else f"the worst by {duration(max(late))}"
    title = "Trains with a cost" if timeline.displib else "Trains delayed"
    return [*facts, (title, f"{len(late):,} of {len(journeys):,}", remark)]


def _method(timeline: Timeline, plan: AnyPlan) -> str:
    found = timeline.provenance
    parts = {"solver": found.solver, "strategy": found.strategy, "formulation": found.formulation}
    if isinstance(plan, Plan):
        parts = {name: str(value).lower() for name, value in vars(plan.rules).items()} | parts
    return " · ".join(f"{name}: {value}" for name, value in parts.items() if value)


def _path(lines: list[list[Point]]) -> str:
    return "".join("M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in line) for line in lines)


def _data(timeline: Timeline, scene: Scene | None, train: str | None) -> dict[str, Any]:
    """Ids become numbers, so that no id is ever a key or a selector in the page."""
    circuits = {name: index for index, name in enumerate(timeline.circuits)}
    trains = {journey.id: index for index, journey in enumerate(timeline.journeys)}
    tracks = {name: index for index, name in enumerate(scene.tracks if scene else ())}
    signals = {name: index for index, name in enumerate(scene.lamps if scene else ())}
    nodes: dict[str, int] = {}
    colours = timeline.colours()

    def hold_data(hold: Hold) -> list[Any]:
        return [
            circuits[hold.circuit],
            [round(time, 2) for time in hold.times],
            round(hold.length, 2),
            [tracks[track] if forward else ~tracks[track] for track, forward in hold.tracks],
            hold.way and [nodes.setdefault(node, len(nodes)) for node in hold.way],
            None if hold.signal is None else signals[hold.signal],
            hold.platform and short(hold.platform, 12),
        ]

    def train_data(journey: Journey) -> dict[str, Any]:
        return {
            "name": short(journey.label),
            "colour": colours[journey],
            "period": journey.period,
            "holds": [hold_data(hold) for hold in journey.holds],
            "overlaps": [
                [circuits[name], round(start, 2), round(end, 2)] for name, start, end in journey.overlaps
            ],
            "waits": [
                {
                    "start": round(wait.start, 2),
                    "end": round(wait.start + wait.seconds, 2),
                    "duration": duration(wait.seconds),
                    "place": printable(wait.place),
                    "passage": wait.passage,
                    "cause": None if wait.for_train is None else trains[wait.for_train],
                }
                for wait in journey.waits
                if not wait.timetable
            ],
        }

    return {
        "clock": timeline.clock,
        "displib": timeline.displib,
        "period": timeline.period,
        "chosen": trains[timeline.journey(train).id],
        "circuits": [short(name, 18) for name in circuits],
        "signals": [short(name, 18) for name in signals],
        "trains": [train_data(journey) for journey in timeline.journeys],
        "phases": list(style.PHASE_COLOURS.items()),
    }
