"""London Liverpool Street, from the Train Signalling Simulator's public file. Each run is a whole process."""

import argparse
import tempfile
from pathlib import Path

import yaml
from busy import HEADER, compare
from harness import measured, run_railmilp, warm_kernels

from railmilp import api
from railmilp.compiler.graph.alone import run_alone
from railmilp.compiler.graph.schedule import run_cost
from railmilp.compiler.translate import graph_of
from railmilp.infra_specs.dump import to_yaml

PEAK = ("--from", "7:30", "--until", "8:30")
PLATFORM = "LIVST.3"
CONSTANT_SPEED = {"running": "constant", "clearing": "circuit"}


def imported(simulation: Path, scenario: Path, seed: int, *window: str) -> Path:
    times = ("--formation-time", 10, "--release-time", 3)
    layout = scenario.with_name("liverpool-street.yaml")
    counts = measured(
        "import", simulation, "-o", layout, "--scenario", scenario, "--seed", seed, *times, *window
    )
    print(f"{scenario.stem}: {counts['trains']} trains, {counts['turnarounds']} turnarounds")
    return scenario


def ignore_rates(scenario: Path) -> None:
    """Set the rules in the file, so that every command runs and checks its trains at constant speed."""
    data = yaml.safe_load(scenario.read_text(encoding="utf-8"))
    data["rules"] |= CONSTANT_SPEED
    scenario.write_text(to_yaml(data), encoding="utf-8")


def cost_alone(scenario: Path) -> float:
    graph = graph_of(api.load(scenario))
    return sum(run_cost(graph, run_alone(graph, chain)) for chain in range(len(graph.spans)))


def replan_at_eight(peak: Path, plan: Path) -> None:
    """The closure begins a little later, for a train may stand in the platform."""
    new = plan.with_name("new.json")
    news = ("--now", "8:00", "--close", f"{PLATFORM}=8:15-9:00", "-o", new)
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
    warm_kernels()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        peak = imported(arguments.simulation, folder / "peak.yaml", arguments.seed, *PEAK)
        day = imported(arguments.simulation, folder / "day.yaml", arguments.seed)
        if not arguments.rates:
            ignore_rates(peak)
            ignore_rates(day)
        print(HEADER)
        compare(peak, keep=folder / "plan.json")
        print(f"with {PLATFORM} closed from 7:45 to 8:30:")
        compare(peak, "--close", f"{PLATFORM}=7:45-8:30")
        replan_at_eight(peak, folder / "plan.json")
        best, alone = compare(day, "--time-limit", 60), cost_alone(day)
        share = (best["objective"] - alone) / (best["fcfs"] - alone)
        print(f"the day's chains cost {alone:.0f} alone; above that, `auto` has {share:.0%} of `fcfs`'s cost")


if __name__ == "__main__":
    main()
