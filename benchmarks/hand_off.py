"""What `compile --tighten` writes, and what HiGHS makes of that file and its start alone.

HiGHS runs at its defaults on one thread, and `decode` checks its answer.
"""

import argparse
import json
import tempfile
from itertools import product
from pathlib import Path
from time import perf_counter

import highspy
from harness import run_railmilp, warm_kernels


def solve_file(files: dict[str, str], seconds: float) -> str:
    highs = highspy.Highs()
    for option, value in {"output_flag": False, "threads": 1, "time_limit": seconds}.items():
        highs.setOptionValue(option, value)
    began = perf_counter()
    highs.readModel(files["model"])
    highs.readSolution(files["start"], 0)
    highs.run()
    taken, info = perf_counter() - began, highs.getInfo()
    solution = Path(files["model"]).with_name("solution.sol")
    highs.writeSolution(str(solution), 0)
    decoded = run_railmilp(
        "decode", files["model"], solution, "--json", "-o", solution.with_name("plan.json")
    )
    decoded.check_returncode()
    status = highs.modelStatusToString(highs.getModelStatus())
    return (
        f"HiGHS: {status} after {taken:.1f} s, cost {json.loads(decoded.stdout)['objective']:.1f}, "
        f"bound {info.mip_dual_bound:.1f}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", type=Path, nargs="+")
    parser.add_argument("--time-limit", type=float, default=60.0, help="for HiGHS; 0 only writes the files")
    parser.add_argument("--seeds", type=int, default=1, help="how many, from 0, for the search")
    arguments = parser.parse_args()
    warm_kernels()
    for problem, seed in product(arguments.problems, range(arguments.seeds)):
        with tempfile.TemporaryDirectory() as folder:
            model = Path(folder) / "model.mps"
            compiled = run_railmilp("compile", problem, "--tighten", "--seed", seed, "--json", "-o", model)
            if compiled.returncode:
                print(f"{problem.stem:24} refused", flush=True)
                continue
            summary = json.loads(compiled.stdout)
            line = (
                f"{problem.stem:24}{model.stat().st_size / 1e6:8.1f} MB{summary['nonzeros']:11,} non-zeros "
                f"in {summary['timings']['total']:4.1f} s, start {summary['search']['status']:9}"
            )
            if arguments.time_limit:
                line += solve_file(summary["files"], arguments.time_limit)
            print(line, flush=True)


if __name__ == "__main__":
    main()
