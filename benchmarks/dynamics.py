"""How much speed profiles make the graph and the matrix grow, and how soon a first plan comes with them."""

import argparse
import json
import tempfile
import warnings
from pathlib import Path

from harness import CASES, solve_in_new_process, warm_kernels
from liverpool_street import CONSTANT_SPEED, PEAK, imported

from railmilp import api
from railmilp.compiler.translate import graph_of

# Acceleration and braking, by a train's length: a multiple unit, an express and a freight train.
RATES = {120: (0.8, 0.8), 220: (0.5, 0.6), 420: (0.2, 0.4)}


def line_with_rates(path: Path) -> Path:
    data = json.loads((CASES / "line-30-day.json").read_text())
    data["infrastructure"] = str(CASES / data["infrastructure"])
    for train in data["trains"]:
        train["acceleration"], train["braking"] = RATES[train["length"]]
    path.write_text(json.dumps(data))
    return path


def sizes(problem: api.Problem, with_matrix: bool) -> dict[str, int]:
    graph = graph_of(problem)
    counts = {"operations": len(graph.operations), "claims": int(graph.arrays.claim_count.sum())}
    if with_matrix:
        matrix = api.compile(problem).model.matrix
        counts |= {"rows": matrix.shape[0], "columns": matrix.shape[1], "non-zeros": matrix.nnz}
    return counts


def report_growth(scenario: Path, with_matrix: bool) -> None:
    before, after = (sizes(api.load(scenario, **rules), with_matrix) for rules in (CONSTANT_SPEED, {}))
    for name, count in after.items():
        print(f"{scenario.stem:12}{name:11}{before[name]:12,} to {count:11,}{count / before[name] - 1:+7.0%}")


def report_first_plan(scenario: Path) -> None:
    first = solve_in_new_process(scenario, "--strategy", "fcfs")
    if not first["checked"]:
        raise SystemExit(f"{scenario}: no checked plan")
    print(f"{scenario.stem:12}a first plan in {first['wall']:.2f} s and {first['memory']:.0f} MB", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("simulation", type=Path, nargs="?", help="liverpool-st.json, to measure that too")
    simulation = parser.parse_args().simulation
    warnings.simplefilter("ignore")
    warm_kernels()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        scenarios, day = [line_with_rates(folder / "line-30-day.json")], folder / "day.yaml"
        if simulation is not None:
            scenarios += [imported(simulation, folder / "peak.yaml", 0, *PEAK), imported(simulation, day, 0)]
        # These come first, since a child process's peak memory is at least its parent's.
        for scenario in scenarios:
            report_first_plan(scenario)
        for scenario in scenarios:
            report_growth(scenario, with_matrix=scenario != day)


if __name__ == "__main__":
    main()
