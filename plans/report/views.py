"""Chooses and renders the views of one checked plan."""

from dataclasses import replace

from ...infra_specs.displib import DisplibProblem
from ...infra_specs.errors import InputError
from ...infra_specs.problem import Problem, origin_of
from ...infra_specs.scenario import Scenario
from ..plan import AnyPlan, DisplibSolution, Plan, Provenance
from .displib_timeline import displib_timeline
from .scenario_timeline import scenario_timeline
from .scene import Scene, scene_of
from .schematic import schematic_of
from .timetable import timetable_csv
from .wording import short


class Views:
    def __init__(self, problem: Problem, plan: AnyPlan, provenance: Provenance | None) -> None:
        self._problem, self._plan = problem, plan
        if isinstance(problem, Scenario) and isinstance(plan, Plan):
            self._schematic = schematic_of(problem.layout)
            provenance = provenance or plan.provenance or Provenance()
            self._timeline = scenario_timeline(problem, plan, provenance, self._schematic)
            self._bound = plan.bound
        else:
            assert isinstance(problem, DisplibProblem) and isinstance(plan, DisplibSolution)
            provenance = provenance or Provenance()
            self._timeline = displib_timeline(problem, plan, provenance)
            self._bound = max(
                (each.bound for each in provenance.incumbents if each.bound is not None), default=None
            )

    def timetable(self, train: str | None) -> bytes:
        timeline = self._timeline
        if train is not None:
            timeline = replace(timeline, journeys=[timeline.journey(train)])
        return timetable_csv(timeline).encode()

    def page(self, train: str | None) -> bytes:
        from .page import render_page

        progress = self._progress_svg() if self._timeline.provenance.incumbents else None
        return render_page(self._timeline, self._plan, self._bound, self._scene(), progress, train).encode()

    def image(self, diagram: str, train: str | None, suffix: str) -> bytes:
        from .figure import house_style, image_bytes
        from .plots.blocking import plot_blocking
        from .plots.delays import plot_delays
        from .plots.occupation import plot_occupation
        from .plots.progress import plot_progress
        from .plots.schematic import plot_schematic

        timeline, origin = self._timeline, origin_of(self._problem)
        chosen = None if train is None else timeline.journey(train)
        with house_style():
            if diagram == "blocking":
                figure = plot_blocking(timeline, timeline.journey(train))
            elif diagram == "occupation":
                figure = plot_occupation(timeline, chosen)
            elif diagram == "delays":
                figure = plot_delays(timeline)
            elif diagram == "progress":
                if not timeline.provenance.incumbents:
                    raise InputError(
                        f"{origin}: the plan does not record its search, so there is none to draw"
                    )
                figure = plot_progress(
                    timeline, self._bound, f"{short(timeline.name, 60)}: objective and bound"
                )
            elif scene := self._scene():
                figure = plot_schematic(scene, timeline.name, chosen)
            else:
                raise InputError(f"{origin}: a DISPLIB problem has no tracks, so it has no schematic")
            return image_bytes(figure, suffix)

    def _scene(self) -> Scene | None:
        return (
            scene_of(self._problem.layout, self._schematic) if isinstance(self._problem, Scenario) else None
        )

    def _progress_svg(self) -> str:
        from .figure import house_style, image_bytes
        from .plots.progress import plot_progress

        with house_style():
            svg = image_bytes(plot_progress(self._timeline, self._bound), ".svg").decode()
        return svg[svg.index("<svg") :]
