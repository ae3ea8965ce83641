"""London Liverpool Street, from the Train Signalling Simulator's public file. Each run is a whole process."""

import argparse
import tempfile
from pathlib import Path
from typing import Any

from busy import HEADER, compare
from harness import measured, run_railmilp, warm_kernels

from railmilp import api
from railmilp.compiler.graph.alone import run_alone
from railmilp.compiler.graph.schedule import run_cost
from railmilp.compiler.translate import graph_of

PEAK = ("--from", "7:30", "--until", "8:30")
PLATFORM = "LIVST.3"
# The imported scenario has the file's rates; these rules pass over them.
CONSTANT_SPEED = {"running": "constant", "clearing": "circuit"}


def imported(simulation: Path, scenario: Path, seed: int, *window: str) -> Path:
    times = ("--formation-time", 10, "--release-time", 3)
    layout = scenario.with_name("liverpool-street.yaml")
    counts = measured(
        "import", simulation, "-o", layout, "--scenario", scenario, "--seed", seed, *times, *window
    )
    print(f"{scenario.stem}: {counts['trains']} trains, {counts['turnarounds']} turnarounds")
    return scenario


def cost_alone(scenario: Path, rules: dict[str, Any]) -> float:
    graph = graph_of(api.load(scenario, **rules))
    return sum(run_cost(graph, run_alone(graph, chain)) for chain in range(len(graph.spans)))


def replan_at_eight(peak: Path, plan: Path, options: list[str]) -> None:
    """The closure begins a little later, for a train may stand in the platform."""
    new = plan.with_name("new.json")
    news = ("--now", "8:00", "--close", f"{PLATFORM}=8:15-9:00", "-o", new, *options)
    first = measured("replan", peak, plan, *news, "--strategy", "fcfs")
    best = measured("replan", peak, plan, *news, "--time-limit", 10)
    run_railmilp("check", peak, new, "--previous", plan, "--now", "8:00").check_returncode()
    print(
        f"replan at 8:00: a first plan in {first['wall']:.2f} s, at {first['objective']:.1f}; "
        f"{best['status']} at {best['objective']:.1f}, bound {best['bound']:.1f}, after {best['wall']:.1f} s"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("simulation", type=Path, help="liverpool-st.json, from github.com/ts2/ts2-data")
    parser.add_argument("--seed", type=int, default=0, help="of the primary delays")
    parser.add_argument("--rates", action="store_true", help="let the trains accelerate and brake")
    arguments = parser.parse_args()
    rules = {} if arguments.rates else CONSTANT_SPEED
    options = [f"--{rule}={value}" for rule, value in rules.items()]
    warm_kernels()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        peak = imported(arguments.simulation, folder / "peak.yaml", arguments.seed, *PEAK)
        day = imported(arguments.simulation, folder / "day.yaml", arguments.seed)
        print(HEADER)
        compare(peak, *options, keep=folder / "plan.json")
        print(f"with {PLATFORM} closed from 7:45 to 8:30:")
        compare(peak, *options, "--close", f"{PLATFORM}=7:45-8:30")
        replan_at_eight(peak, folder / "plan.json", options)
        best, alone = compare(day, *options, "--time-limit", 60), cost_alone(day, rules)
        share = (best["objective"] - alone) / (best["fcfs"] - alone)
        print(f"the day's chains cost {alone:.0f} alone; above that, `auto` has {share:.0%} of `fcfs`'s cost")


if __name__ == "__main__":
    main()
