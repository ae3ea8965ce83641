"""Ten-train scenarios as `railmilp generate` draws them, solved to a proven optimum on one thread."""

import argparse
from statistics import median

from harness import warm_kernels

from railmilp import api
from railmilp.infra_specs.load import load_layout
from railmilp.infra_specs.problem import with_rules
from railmilp.study.traffic.feasible import feasible_scenarios


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    warm_kernels()
    scenarios = list(feasible_scenarios(load_layout("station-89"), arguments.count, arguments.seed))
    for overlaps in ("off", "exclusive"):
        results = [api.solve(with_rules(scenario, overlaps=overlaps), threads=1) for scenario in scenarios]
        seconds = [result.timings["total"] for result in results]
        proven = sum(result.status == "optimal" for result in results)
        print(
            f"overlaps {overlaps}: {proven} of {len(results)} proven optimal, "
            f"median {median(seconds):.3f} s, slowest {max(seconds):.3f} s"
        )


if __name__ == "__main__":
    main()
