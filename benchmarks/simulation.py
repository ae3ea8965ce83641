"""Plans and the closed loop in SUMO. All searches have a work limit, so the figures repeat."""

import argparse
import tempfile
import warnings
from pathlib import Path
from statistics import fmean

from harness import CASES, warm_kernels
from liverpool_street import PEAK, imported

from railmilp import api
from railmilp.plans.checking.steps import steps_of

NOISE = 30


def run_plan(path: Path, **rules: str):
    problem = api.load(path, entry="hold", **rules)
    plan = api.solve(problem, work_limit=10, threads=1).plan
    return problem, plan, api.simulate(problem, plan)


def lateness_after_waits(problem, plan, simulation) -> list[float]:
    """How much later than planned SUMO lets each train exit that has rates, and is to wait at a signal."""
    runs, exits = {run.id: run for run in plan.trains}, {train.id: train.exit for train in simulation.trains}
    return [
        exits[train.id] - runs[train.id].exit
        for train in problem.trains
        if train.acceleration
        and any(
            step.stop is None and step.leave > step.arrival + 1
            for step in steps_of(problem, train, runs[train.id])
        )
    ]


def accuracy(groups: dict[str, list[Path]]) -> None:
    print("cases               trains  unfinished  collisions  mean error  worst case  running: constant")
    waits = []
    for name, paths in groups.items():
        runs = [run_plan(path) for path in paths]
        waits += [late for run in runs for late in lateness_after_waits(*run)]
        found = [simulation for *_, simulation in runs]
        errors = [each.mean_error for each in found]
        constant = fmean(run_plan(path, running="constant")[2].mean_error for path in paths)
        print(
            f"{name:<19} {sum(len(each.trains) for each in found):>6} "
            f"{sum(each.unfinished for each in found):>11} {sum(each.collisions for each in found):>11} "
            f"{fmean(errors):>9.1f} s {max(errors):>9.1f} s {constant:>16.1f} s"
        )
    print(
        f"{len(waits)} trains wait at a signal, and exit {fmean(waits):.0f} s late, at most {max(waits):.0f}"
    )


def single_track() -> None:
    problem, _, by_plan = run_plan(CASES / "line-30-day.json")
    by_signals = api.simulate(problem, dispatch="signals")
    print(
        f"line-30-day: by our plan {by_plan.unfinished} unfinished, {by_plan.collisions} collisions and an "
        f"error of {by_plan.mean_error:.0f} s; by SUMO's signals {by_signals.unfinished} unfinished"
    )


def closed_loop(peak: Path, seeds: list[int]) -> None:
    problem = api.load(peak)
    totals = dict.fromkeys(("signals", "replan"), 0.0)
    for seed in seeds:
        for dispatch in totals:
            found = api.simulate(problem, dispatch=dispatch, noise=NOISE, seed=seed)
            totals[dispatch] += found.added_delay
            print(
                f"seed {seed}, {dispatch}: {found.added_delay:.0f} s added, {found.unfinished} unfinished, "
                f"{found.collisions} collisions",
                *found.warnings,
                sep="; ",
                flush=True,
            )
    print(f"replan adds {totals['replan'] / totals['signals']:.0%} of the delay that signals adds")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("simulation", type=Path, help="liverpool-st.json, from github.com/ts2/ts2-data")
    parser.add_argument("--only", choices=("plans", "loop"), help="one half of the benchmark")
    parser.add_argument("--seeds", type=int, nargs="+", default=range(5), help="of the closed loop's noise")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    warm_kernels()
    with tempfile.TemporaryDirectory() as folder:
        peak = imported(arguments.simulation, Path(folder, "peak.yaml"), 0, *PEAK)
        if arguments.only != "loop":
            patterns = ("terminus-*", "station-89-*", "station-0*")
            cases = {name: sorted(CASES.glob(f"dynamics/{name}.json")) for name in patterns}
            accuracy(cases | {"the peak": [peak]})
            single_track()
        if arguments.only != "plans":
            closed_loop(peak, arguments.seeds)


if __name__ == "__main__":
    main()
