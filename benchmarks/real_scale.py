"""The plain matrix at London Liverpool Street, the strategy `milp`, and what each family of cuts gains."""

import argparse
import tempfile
import warnings
from pathlib import Path
from statistics import geometric_mean
from time import perf_counter

import yaml
from hand_off import solve_file
from harness import CASES, measured, solve_in_new_process, warm_kernels
from liverpool_street import PEAK, ignore_rates, imported

from railmilp import api
from railmilp.compiler.compact.cuts import FAMILIES
from railmilp.infra_specs.dump import to_yaml

PARTS = ("size", "eight", "quarter", "milp", "cuts")
DISPLIB = ("nor1_full_0", "nor2_1", "nor3_1", "nor4_small_1")


def in_turn(peak: Path, trains: int, count: int) -> list[Path]:
    """Write the peak's first so many trains as a scenario, then the next so many, `count` times in all."""
    data = yaml.safe_load(peak.read_text(encoding="utf-8"))
    paths = [peak.with_name(f"{trains}-trains-{number}.yaml") for number in range(count)]
    for number, path in enumerate(paths):
        own = data["trains"][number * trains : (number + 1) * trains]
        own = [
            train for train in own if train.get("formed_from", train["id"]) in {each["id"] for each in own}
        ]
        path.write_text(to_yaml(data | {"trains": own}), encoding="utf-8")
    return paths


def direct_seconds(problems: list[Path], cuts: str = "auto") -> float:
    """Return the geometric mean of the times from a loaded problem to its proof, on one thread."""
    results = [api.solve(api.load(path), strategy="direct", threads=1, cuts=cuts) for path in problems]
    if any(result.status not in ("optimal", "infeasible") for result in results):
        raise SystemExit(f"with the cuts {cuts}, a problem was not settled in time")
    return geometric_mean(result.timings["total"] for result in results)


def size(peak: Path) -> None:
    model = peak.with_name("peak.mps")
    made, began = measured("compile", peak, "-o", model), perf_counter()
    if api.read_model(model).model.matrix.nnz != made["nonzeros"]:
        raise SystemExit("the matrix was not read back as it was written")
    print(
        f"the peak: {made['rows']:,} rows, {made['nonzeros']:,} non-zeros "
        f"in {made['timings']['compile']:.1f} s and {made['memory']:.0f} MB; "
        f"{model.stat().st_size / 1e6:.0f} MB written in "
        f"{made['timings']['write']:.1f} s, read back in {perf_counter() - began:.1f} s"
    )


def quarters(peak: Path) -> None:
    for scenario in in_turn(peak, 24, 3):
        plan, model = scenario.with_suffix(".fcfs.json"), scenario.with_suffix(".mps")
        first = measured("solve", scenario, "--strategy", "fcfs", "-o", plan)["objective"]
        files = measured("compile", scenario, "--start", plan, "--start-format", "highs", "-o", model)[
            "files"
        ]
        print(f"{scenario.stem}: from {first:.1f}, {solve_file(files, 60.0)}", flush=True)


def by_milp(problems: list[Path]) -> None:
    for problem in problems:
        found = solve_in_new_process(problem, "--strategy", "milp", "--time-limit", 20)
        print(
            f"milp, {problem.stem:14}{found['status']:9}{found['objective']:9.1f}, gap {found['gap']:6.2%} "
            f"after {found['wall']:4.1f} s, {found['engines']['highs']['calls']} calls",
            flush=True,
        )


def gains_of_cuts(groups: dict[str, list[Path]]) -> None:
    choices = ("none", *FAMILIES, "auto")
    print(f"{'seconds by direct':20}" + "".join(f"{cuts:>12}" for cuts in choices))
    for name, problems in groups.items():
        print(
            f"{name:20}" + "".join(f"{direct_seconds(problems, cuts):12.3f}" for cuts in choices), flush=True
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("simulation", type=Path, help="liverpool-st.json, from github.com/ts2/ts2-data")
    parser.add_argument("--displib", type=Path, help="a folder of DISPLIB's problems, for `milp`")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--seed", type=int, default=0, help="of the primary delays")
    arguments = parser.parse_args()
    warm_kernels()
    warnings.simplefilter("ignore")
    api.solve(api.load("example-demo"), strategy="direct", threads=1)
    with tempfile.TemporaryDirectory() as name:
        peak = imported(arguments.simulation, Path(name) / "peak.yaml", arguments.seed, *PEAK)
        ignore_rates(peak)
        eights, tens = in_turn(peak, 8, 4), sorted(CASES.glob("ten-*.json"))
        if "size" in arguments.parts:
            size(peak)
        if "eight" in arguments.parts:
            print(f"direct: eight trains {direct_seconds(eights):.2f} s, ten-* {direct_seconds(tens):.3f} s")
        if "quarter" in arguments.parts:
            quarters(peak)
        if "milp" in arguments.parts:
            theirs = [arguments.displib / f"{each}.json" for each in DISPLIB if arguments.displib]
            by_milp([*theirs, *(CASES / f"{each}.json" for each in ("busy-50", "busy-100", "rush-3")), peak])
        if "cuts" in arguments.parts:
            lines, ends = (
                sorted(CASES.glob("line-3-*.json")),
                sorted(CASES.glob("operations/terminus-0*.json")),
            )
            gains_of_cuts({"eight trains": eights, "ten-*": tens, "line-3-*": lines, "terminus-*": ends})


if __name__ == "__main__":
    main()
