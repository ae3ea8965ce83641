"""What clause learning proves with each technique and without it, from the same plan.

Work is counted, not timed, so the figures are the same on every machine.
"""

import argparse
from dataclasses import replace
from pathlib import Path

from harness import warm_kernels

from railmilp import api
from railmilp.solvers.learning.groups import GroupsByLearning
from railmilp.solvers.native import LEARNING
from railmilp.solvers.params import LearningParams, Params
from railmilp.solvers.request import checked_request
from railmilp.solvers.solve import first_plan
from railmilp.solvers.state import GraphSearch

EVERY_SIZE = 10**9
VARIANTS = {
    "all": LearningParams(),
    "no queues": LearningParams(queue_sizes=range(0)),
    "no trials": LearningParams(trial=0.0),
    "no fits or trials": LearningParams(few_trains=EVERY_SIZE),
}


def proof(first: GraphSearch, params: LearningParams, work: float) -> str:
    request = replace(checked_request(work_limit=work, threads=1), params=Params(learning=params))
    search = GraphSearch(first.problem, request, request.budget(), graph=first.graph)
    search.offer(first.incumbent.best, "start")
    GroupsByLearning(search, search.kernel(LEARNING)).work(search.budget)
    if search.incumbent.is_settled:
        return f"proven in {search.budget.used:.1f}"
    return f"bound {search.incumbent.bound:,.0f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", type=Path, nargs="+")
    parser.add_argument("--work", type=float, default=20.0, help="for each proof")
    arguments = parser.parse_args()
    warm_kernels()
    for path in arguments.problems:
        first = first_plan(api.load(path), 60)
        cells = (f"{name}: {proof(first, params, arguments.work)}" for name, params in VARIANTS.items())
        print(f"{path.stem:14}", *cells, sep=" | ", flush=True)


if __name__ == "__main__":
    main()
