"""A plan as a page, a diagram or a timetable. Importing this is cheap: the drawing libraries load on use."""

from pathlib import Path
from typing import TYPE_CHECKING, get_args

from ...infra_specs.atomic import refuse_overwriting, replacing
from ...infra_specs.errors import InputError
from ...infra_specs.layout import Layout
from ...infra_specs.problem import Problem
from ..plan import AnyPlan, Provenance
from .choices import Diagram, Simulated, Window

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = [
    "Diagram",
    "Simulated",
    "Window",
    "check_report_path",
    "draw_schematic",
    "figure_of",
    "stop_records",
    "write_report",
]

_IMAGES = (".svg", ".png")
_TABLES = (".csv", ".xlsx")


def write_report(
    problem: Problem,
    plan: AnyPlan,
    path: Path | str,
    *,
    diagram: Diagram | None = None,
    train: str | None = None,
    provenance: Provenance | None = None,
    station: str | None = None,
    window: Window | None = None,
    clock: bool | None = None,
    stops: bool = False,
    simulated: Simulated | None = None,
) -> None:
    """Check the plan, then write the page (.html), one `diagram` (.svg, .png) or a timetable (.csv, .xlsx).

    A workbook has the stops alone, and so has a CSV with `stops`. The other arguments are `figure_of`'s.
    """
    from .views import Views

    path = Path(path)
    suffix = check_report_path(path, diagram, stops=stops, station=station)
    refuse_overwriting(path, problem.sources)
    views = Views(problem, plan, provenance, window, clock, simulated)
    if stops or suffix == ".xlsx":
        content = views.stops(train, suffix)
    elif suffix == ".csv":
        content = views.timetable(train)
    elif suffix == ".html":
        content = views.page(train, station)
    else:
        from .figure import house_style, image_bytes

        with house_style():
            content = image_bytes(views.figure(diagram or "blocking", train, station), suffix)
    with replacing(path) as stream:
        stream.write(content)


def figure_of(
    problem: Problem,
    plan: AnyPlan,
    diagram: Diagram = "blocking",
    *,
    train: str | None = None,
    provenance: Provenance | None = None,
    station: str | None = None,
    window: Window | None = None,
    clock: bool | None = None,
    simulated: Simulated | None = None,
) -> "Figure":
    """Check the plan, then draw one diagram.

    `train` is the one to follow, `station` the one whose platforms are charted, and `window` the time to
    show. `clock` chooses between H:MM:SS and seconds, which the scenario does otherwise. `provenance` tells
    how the plan was found, which a DISPLIB solution cannot. The train graph draws `simulated` times beside
    the planned ones, at the circuits of the planned routes.
    """
    from .figure import house_style, settled
    from .views import Views

    _check_diagram(diagram, station)
    with house_style():
        views = Views(problem, plan, provenance, window, clock, simulated)
        return settled(views.figure(diagram, train, station))


def stop_records(problem: Problem, plan: AnyPlan) -> list[dict[str, str | float | None]]:
    """Check the plan, then give a record for each stop: as booked, as planned, and its train's delays."""
    from .views import Views

    return Views(problem, plan).stop_records()


def draw_schematic(layout: Layout, path: Path | str) -> None:
    """Draw a layout alone, as .svg or .png."""
    from .figure import house_style, image_bytes
    from .plots.schematic import plot_schematic
    from .scene import scene_of
    from .schematic import schematic_of

    path = Path(path)
    if path.suffix.lower() not in _IMAGES:
        raise InputError(f"{path}: a schematic's name must end in .svg or .png")
    refuse_overwriting(path, layout.sources)
    with house_style(), replacing(path) as stream:
        figure = plot_schematic(scene_of(layout, schematic_of(layout)), layout.name)
        stream.write(image_bytes(figure, path.suffix.lower()))


def check_report_path(
    path: Path, diagram: Diagram | None = None, *, stops: bool = False, station: str | None = None
) -> str:
    """Refuses what could not be written, before any work is done. Returns the suffix."""
    suffix = path.suffix.lower()
    if suffix not in (".html", *_IMAGES, *_TABLES):
        raise InputError(f"{path}: a report's name must end in .html, .svg, .png, .csv or .xlsx")
    if diagram is not None and suffix not in _IMAGES:
        raise InputError(f"{path}: a single diagram is written as .svg or .png")
    if stops and suffix not in _TABLES:
        raise InputError(f"{path}: the stops are written as .csv or .xlsx")
    if suffix != ".html":
        _check_diagram(diagram, station)
    return suffix


def _check_diagram(diagram: Diagram | None, station: str | None) -> None:
    if diagram is not None and diagram not in get_args(Diagram):
        raise InputError(f"diagram is {diagram!r}; it must be one of {', '.join(get_args(Diagram))}")
    if station is not None and diagram != "platforms":
        raise InputError("a station can be chosen only for the diagram 'platforms', or for the page")
