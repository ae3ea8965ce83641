"""A plan as a page, a diagram or a timetable. Importing this is cheap: the drawing libraries load on use."""

from pathlib import Path
from typing import Literal, get_args

from ...infra_specs.atomic import refuse_overwriting, replacing
from ...infra_specs.errors import InputError
from ...infra_specs.layout import Layout
from ...infra_specs.problem import Problem
from ..check import require_valid
from ..plan import AnyPlan, Provenance

__all__ = ["Diagram", "check_report_path", "draw_schematic", "write_report"]

Diagram = Literal["blocking", "occupation", "schematic", "delays", "progress"]
_IMAGES = (".svg", ".png")


def write_report(
    problem: Problem,
    plan: AnyPlan,
    path: Path | str,
    *,
    diagram: Diagram | None = None,
    train: str | None = None,
    provenance: Provenance | None = None,
) -> None:
    """Check the plan, then write the page (.html), one `diagram` (.svg, .png) or the timetable (.csv).

    `train` is the one to follow. `provenance` tells how the plan was found, which a DISPLIB solution cannot.
    """
    from .views import Views

    path = Path(path)
    suffix = check_report_path(path, diagram)
    refuse_overwriting(path, problem.sources)
    require_valid(problem, plan)
    views = Views(problem, plan, provenance)
    if suffix == ".csv":
        content = views.timetable(train)
    elif suffix == ".html":
        content = views.page(train)
    else:
        content = views.image(diagram or "blocking", train, suffix)
    with replacing(path) as stream:
        stream.write(content)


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


def check_report_path(path: Path, diagram: Diagram | None = None) -> str:
    """Refuses what could not be written, before any work is done. Returns the suffix."""
    suffix = path.suffix.lower()
    if suffix not in (".html", *_IMAGES, ".csv"):
        raise InputError(f"{path}: a report's name must end in .html, .svg, .png or .csv")
    if diagram is not None and diagram not in get_args(Diagram):
        raise InputError(f"diagram is {diagram!r}; it must be one of {', '.join(get_args(Diagram))}")
    if diagram is not None and suffix not in _IMAGES:
        raise InputError(f"{path}: a single diagram is written as .svg or .png")
    return suffix
