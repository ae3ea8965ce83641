"""Checks a plan, and chooses and renders its views."""

from dataclasses import replace
from math import inf
from typing import TYPE_CHECKING

from ...infra_specs.changes import time_in
from ...infra_specs.displib import DisplibProblem
from ...infra_specs.errors import InputError
from ...infra_specs.problem import Problem, origin_of
from ...infra_specs.scenario import Scenario
from ...infra_specs.text.values import to_time
from ..check import require_valid
from ..costs import costs
from ..plan import AnyPlan, DisplibSolution, Plan, Provenance
from ..premises import as_planned
from .choices import Diagram, Simulated, Window
from .displib_timeline import displib_timeline
from .graph_lines import line_along, lines_of
from .scenario_timeline import scenario_timeline
from .scene import Scene, scene_of
from .schematic import schematic_of
from .spreadsheets import csv_bytes, workbook_bytes
from .stays import platform_chart
from .stops import Record, stop_records, stops_table
from .timeline import Journey
from .timetable import timetable_csv
from .wording import short

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Views:
    def __init__(
        self,
        problem: Problem,
        plan: AnyPlan,
        provenance: Provenance | None = None,
        window: Window | None = None,
        clock: bool | None = None,
        simulated: Simulated | None = None,
    ) -> None:
        require_valid(problem, plan)
        if isinstance(problem, Scenario) and isinstance(plan, Plan):
            problem = as_planned(problem, plan)
            shown = problem if clock is None else replace(problem, clock_times=clock)
            self._schematic = schematic_of(problem.layout)
            provenance = provenance or plan.provenance or Provenance()
            self._timeline = scenario_timeline(shown, plan, provenance, self._schematic, simulated or {})
            self._bound = plan.bound
        else:
            assert isinstance(problem, DisplibProblem) and isinstance(plan, DisplibSolution)
            provenance = provenance or Provenance()
            self._timeline = replace(displib_timeline(problem, plan, provenance), clock=bool(clock))
            self._bound = max(
                (each.bound for each in provenance.incumbents if each.bound is not None), default=None
            )
        self._problem, self._plan = problem, plan
        if window is not None and any(end is not None for end in window):
            self._narrow(window)

    def timetable(self, train: str | None) -> bytes:
        return timetable_csv(self._timeline, self._journeys(train)).encode()

    def stops(self, train: str | None, suffix: str) -> bytes:
        table = stops_table(self._scenario("stops"), self._timeline, self._journeys(train))
        return csv_bytes(table) if suffix == ".csv" else workbook_bytes(table)

    def stop_records(self) -> list[Record]:
        self._scenario("stops")
        return stop_records(self._timeline)

    def page(self, train: str | None, station: str | None) -> bytes:
        from .page import render_page

        problem, plan, timeline = self._problem, self._plan, self._timeline
        parts, what_if, scene = None, [], None
        if isinstance(problem, Scenario) and isinstance(plan, Plan):
            parts, scene = costs(problem, plan), self._scene()
            what_if = plan.what_if.describe(timeline.clock) if plan.what_if else []
        return render_page(
            timeline,
            plan,
            bound=self._bound,
            costs=parts,
            what_if=what_if,
            scene=scene,
            progress_svg=self._progress_svg() if timeline.provenance.incumbents else None,
            train=train,
            station=station,
        ).encode()

    def figure(self, diagram: Diagram, train: str | None, station: str | None) -> "Figure":
        """Call it within `house_style`."""
        from .plots import blocking, delays, occupation, platforms, progress, schematic, speed, train_graph

        timeline = self._timeline
        chosen = None if train is None else timeline.journey(train)
        match diagram:
            case "blocking":
                return blocking.plot_blocking(timeline, timeline.journey(train))
            case "occupation":
                return occupation.plot_occupation(timeline, chosen)
            case "delays":
                return delays.plot_delays(timeline)
            case "schematic":
                return schematic.plot_schematic(self._scene(), timeline.name, chosen)
            case "train-graph":
                self._scenario("train graph")
                lines = [] if chosen else lines_of(timeline)
                line = lines[0] if lines else line_along(timeline, timeline.journey(train))
                return train_graph.plot_train_graph(timeline, line, chosen)
            case "platforms":
                self._scenario("platform chart")
                return platforms.plot_platforms(timeline, platform_chart(timeline, station), chosen)
            case "speed":
                self._scenario("speed diagram")
                return speed.plot_speed(timeline, timeline.journey(train))
            case "progress":
                if not timeline.provenance.incumbents:
                    cause = "the plan does not record its search, so there is none to draw"
                    raise InputError(f"{origin_of(self._problem)}: {cause}")
                title = f"{short(timeline.name, 60)}: objective and bound"
                return progress.plot_progress(timeline, self._bound, title)

    def _narrow(self, window: Window) -> None:
        def seconds(typed: float | str | None, which: str, otherwise: float) -> float:
            try:
                if typed is None:
                    return otherwise
                return (
                    time_in(self._problem, typed) if isinstance(self._problem, Scenario) else to_time(typed)
                )
            except ValueError as error:
                raise InputError(f"the time to show {which}: {error}") from None

        start, end = seconds(window[0], "from", -inf), seconds(window[1], "until", inf)
        if end <= start:
            time = self._timeline.time
            raise InputError(f"the time to show must end after it begins, not {time(start)} to {time(end)}")
        self._timeline = replace(self._timeline, window=(start, end))
        self._timeline.shown()

    def _journeys(self, train: str | None) -> list[Journey]:
        return self._timeline.running if train is None else [self._timeline.journey(train)]

    def _scenario(self, view: str) -> Scenario:
        if not isinstance(self._problem, Scenario):
            raise InputError(
                f"{origin_of(self._problem)}: a DISPLIB problem has no tracks, so it has no {view}"
            )
        return self._problem

    def _scene(self) -> Scene:
        return scene_of(self._scenario("schematic").layout, self._schematic)

    def _progress_svg(self) -> str:
        from .figure import house_style, image_bytes
        from .plots.progress import plot_progress

        with house_style():
            svg = image_bytes(plot_progress(self._timeline, self._bound), ".svg").decode()
        return svg[svg.index("<svg") :]
