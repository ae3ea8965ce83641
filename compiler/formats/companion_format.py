"""What a companion holds: an archive of one JSON header, the labels and the table of steps.

Column names are not in it. Every model format carries its own, and those are the ones that are used.
"""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...infra_specs.changes import WhatIf
from ...infra_specs.problem import Problem, with_max_delay
from ...infra_specs.reading.parse import problem_from_data
from ...infra_specs.scenario import Scenario
from ...infra_specs.text.documents import parse_document
from ...infra_specs.text.faults import Faults
from ...plans.files import plan_text
from ...plans.parse import plan_from_document
from ...plans.past import remainder_of
from ...plans.plan import Plan
from ...plans.premises import Remainder
from ..changes.additions import original_cost_to_store
from ..compiled import Compiled, as_original
from ..formulated import Original, Steps
from ..matrix.model import NONE, Floats, FormedTrain, Labels, Model
from .archive import pack, reporting_damage, unpack
from .kinds import require_format

FORMAT = "railmilp-companion/1"
# A reader of the first version would take a changed model for its problem's own, and drop the changes.
CHANGED_FORMAT = "railmilp-companion/2"
# A reader of those two would take a capped model for the whole problem. This one's header says `changed`.
CAPPED_FORMAT = "railmilp-companion/3"
# Nor would a reader of those three know of a replan's past, or of slow orders. `max_delay` may be null here.
NEWS_FORMAT = "railmilp-companion/4"
_LABEL_PARTS = ("family", "train", "other", "resource", "step", "other_step")
_STEP_PARTS = ("train", "chosen", "time", "rank")


def companion_bytes(compiled: Compiled, problem: dict[str, Any], fingerprint: str) -> bytes:
    """`problem` is the compiled problem as plain data."""
    model, steps = compiled.model, compiled.steps
    header = {
        "problem": problem,
        "problem_name": compiled.problem.name,
        "model_name": model.name,
        "formulation": compiled.formulation,
        "row_order": compiled.row_order,
        "seed": int(compiled.seed),
        "big_m": float(model.big_m),
        "train_ids": model.train_ids,
        "resource_ids": model.resource_ids,
        "row_families": model.rows.families,
        "column_families": model.columns.families,
        "origin": float(steps.origin),
        "ways": steps.ways,
    }
    if isinstance(compiled.problem, Scenario):
        header["quickest_routes"] = compiled.problem.conventions.quickest_routes
    if model.formed:
        header["formed"] = model.formed
    if model.terse:
        header["terse"] = True
    if what_if := WhatIf.of(compiled.problem):
        header["what_if"] = what_if.to_data()
    if isinstance(compiled.problem, Remainder):
        header["followed"] = plan_text(compiled.problem.followed)
    changed, max_delay = compiled.changed, compiled.problem.max_delay
    version = CHANGED_FORMAT if changed else FORMAT
    has_news = "followed" in header or what_if.slow_orders
    if has_news or max_delay is not None:
        version = NEWS_FORMAT if has_news else CAPPED_FORMAT
        header |= {"max_delay": max_delay, "changed": changed}
    arrays: dict[str, ArrayLike] = {
        "fingerprint": fingerprint,
        "header": np.frombuffer(json.dumps(header, separators=(",", ":"), default=int).encode(), np.uint8),
    }
    for prefix, table, parts in (
        ("row", model.rows, _LABEL_PARTS),
        ("column", model.columns, _LABEL_PARTS),
        ("step", steps, (*_STEP_PARTS, "end") if changed else _STEP_PARTS),
    ):
        arrays |= {f"{prefix}_{part}": np.asarray(getattr(table, part), np.int32) for part in parts}
    if changed and (cost := original_cost_to_store(compiled)) is not None:
        arrays["original_cost"] = cost
    return pack(version, arrays)


class Companion:
    """A stored companion. `fingerprint` is the SHA-256 of its model's content."""

    def __init__(self, content: bytes, path: Path) -> None:
        self.path = path
        with reporting_damage(path):
            self._format, self._arrays = unpack(content, path)
            if self._format not in (FORMAT, CHANGED_FORMAT, CAPPED_FORMAT):
                require_format(self._format, NEWS_FORMAT, path)
            self.fingerprint = str(self._arrays["fingerprint"])

    def attach_to(self, bare: Model, source: Path) -> Compiled:
        with reporting_damage(self.path):
            header = json.loads(self._arrays["header"].tobytes())
            problem, changed = self._problem(header, source), self._format == CHANGED_FORMAT
            if self._format in (CAPPED_FORMAT, NEWS_FORMAT):
                problem, changed = with_max_delay(problem, header["max_delay"]), header["changed"]
            height, width = bare.matrix.shape
            model = replace(
                bare,
                name=str(header["model_name"]),
                rows=self._labels("row", height, header),
                columns=self._labels("column", width, header),
                train_ids=tuple(header["train_ids"]),
                resource_ids=tuple(header["resource_ids"]),
                big_m=float(header["big_m"]),
                formed=tuple(FormedTrain(*train) for train in header.get("formed", ())),
                terse=bool(header.get("terse")),
            )
            ways = tuple(tuple(way) if isinstance(problem, Scenario) else int(way) for way in header["ways"])
            ranges = ((0, len(problem.trains)), (NONE, width), (0, width), (NONE, width))
            train, chosen, time, rank = (
                self._indices(f"step_{part}", len(ways), *within).astype(np.int64)
                for part, within in zip(_STEP_PARTS, ranges, strict=True)
            )
            end = self._indices("step_end", len(ways), 0, width).astype(np.int64) if changed else None
            compiled = Compiled(
                problem,
                model,
                Steps(train, chosen, time, rank, ways, float(header["origin"]), end),
                header["formulation"],
                header["row_order"],
                header["seed"],
                Original(problem, None, None, self._original_cost(width)),
                WhatIf.of(problem),
            )
            return compiled if changed else as_original(compiled)

    def _problem(self, header: dict[str, Any], source: Path) -> Problem:
        origin, what_if = str(self.path), header.get("what_if", {})
        problem = problem_from_data(header["problem"], origin)
        problem = replace(problem, name=str(header["problem_name"]), sources=(source, self.path))
        problem = WhatIf.from_data(what_if, Faults(origin, what_if)).apply(problem)
        if not isinstance(problem, Scenario):
            return problem
        # Earlier releases wrote no such key. It matters only where a platform is booked.
        if header.get("quickest_routes", any(stop.planned for each in problem.trains for stop in each.stops)):
            problem = replace(problem, conventions=replace(problem.conventions, quickest_routes=True))
        if "followed" not in header:
            return problem
        followed = plan_from_document(parse_document(header["followed"], origin), problem.rules)
        if not isinstance(followed, Plan) or followed.now is None:
            raise ValueError("the plan that was followed does not fit the model")
        return remainder_of(problem, followed)

    def _original_cost(self, width: int) -> Floats | None:
        """A changed model may have it. Without it, only the whole matrix can prove a bound."""
        if "original_cost" not in self._arrays:
            return None
        cost = self._arrays["original_cost"].astype(np.float64, casting="equiv")
        if cost.ndim != 1 or len(cost) > width or not np.isfinite(cost).all():
            raise ValueError("original_cost does not fit the model")
        return cost

    def _labels(self, prefix: str, count: int, header: dict[str, Any]) -> Labels:
        families = tuple(header[f"{prefix}_families"])
        train, step = (NONE, len(header["train_ids"])), (NONE, 2**31)
        ranges = ((0, len(families)), train, train, (NONE, len(header["resource_ids"])), step, step)
        parts = zip(_LABEL_PARTS, ranges, strict=True)
        return Labels(
            families, *(self._indices(f"{prefix}_{part}", count, *within) for part, within in parts)
        )

    def _indices(self, key: str, count: int, lowest: int, end: int) -> NDArray[np.int32]:
        array = self._arrays[key].astype(np.int32, casting="equiv")
        if array.shape != (count,) or (count and not lowest <= int(array.min()) <= int(array.max()) < end):
            raise ValueError(f"{key} does not fit the model")
        return array
